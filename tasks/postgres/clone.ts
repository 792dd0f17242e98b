import { randomBytes } from 'node:crypto';
import type { Sql } from 'postgres';
import type { ServiceContext, StartedService } from 'slipway';
import { errorCode, errorMessage } from '../../src/support/errors.js';
import { failStart } from '../support/services.js';
import { adminOf, createDatabase, terminateSessions, type Admin } from './admin.js';
import { connectionString, type Cluster } from './cluster.js';

// The codes of Node, of the client and of the server for a server that has stopped.
const SERVER_IS_GONE = /^(ECONNREFUSED|ECONNRESET|EPIPE|CONNECTION_CLOSED|57P0[123])$/;

/** A database's `copy`. The clone is another database in the server of the original. */
export async function cloneDatabase(
  cluster: Cluster,
  ctx: ServiceContext,
  { host, port = 0 }: { host: string; port?: number },
): Promise<StartedService> {
  const { database: template } = cluster;
  // A name has at most 63 bytes.
  const name = `${template.slice(0, 50)}_${randomBytes(6).toString('hex')}`;
  let admin: Admin | undefined;
  try {
    admin = await adminOf(cluster, host, port);
    ctx.signal.throwIfAborted();
    await createDatabase(admin, name, template);
    await copyProperties(admin.sql, name, template);
  } catch (error) {
    if (admin) await dropDatabase(admin, name).catch(() => {});
    ctx.signal.throwIfAborted();
    failStart(ctx, `the database "${template}" could not be cloned: ${errorMessage(error)}`);
  }
  // This log is shown beside a failure, such as that of a client with a fixed database name.
  ctx.log(`This file's database is "${name}", which is in the service's url. "${template}" accepts no connections.`);
  const url = connectionString({ ...cluster, database: name }, host, port);
  return { host, port, url, stop: () => dropDatabase(admin, name) };
}

/**
 * TEMPLATE leaves out the database's owner, grants, connection limit, settings and comment. Copying their rows in the
 * catalogue is exact, whereas statements would have to quote each setting by that setting's own rules.
 */
async function copyProperties(sql: Sql, name: string, template: string): Promise<void> {
  await sql`
    WITH pair AS (
      UPDATE pg_database clone
      SET datdba = original.datdba, datacl = original.datacl, datconnlimit = original.datconnlimit
      FROM pg_database original WHERE clone.datname = ${name} AND original.datname = ${template}
      RETURNING clone.oid AS clone, original.oid AS original
    ), settings AS (
      INSERT INTO pg_db_role_setting (setdatabase, setrole, setconfig)
      SELECT clone, setrole, setconfig FROM pair JOIN pg_db_role_setting ON setdatabase = original
    )
    INSERT INTO pg_shdescription (objoid, classoid, description)
    SELECT clone, classoid, description
    FROM pair JOIN pg_shdescription ON objoid = original AND classoid = 'pg_database'::regclass`;
}

async function dropDatabase({ sql, version }: Admin, name: string): Promise<void> {
  const canForce = version >= 130000;
  try {
    if (!canForce) await terminateSessions(sql, name);
    await sql.unsafe(`DROP DATABASE IF EXISTS "${name}" ${canForce ? 'WITH (FORCE)' : ''}`);
  } catch (error) {
    // The clone's data is removed with that of the server.
    if (!SERVER_IS_GONE.test(errorCode(error) ?? '')) throw error;
  }
}
