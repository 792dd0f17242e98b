import { setTimeout as sleep } from 'node:timers/promises';
import connect, { type Options, type Sql } from 'postgres';
import { connectionString, type Cluster } from './cluster.js';

// A database cannot be cloned while anyone is connected to it, and CREATE DATABASE clones template1 by default.
const ADMIN_DATABASE = 'slipway_admin';
const LATE_CLOSE_TIMEOUT = 1000;

/** Connections to a server whose database is ready to be cloned. */
export interface Admin {
  sql: Sql;
  /** Such as 170002. */
  version: number;
}

const admins = new Map<string, Promise<Admin>>();

/** The connections are kept until the server stops, because a new one costs as much as a clone. */
export function adminOf(cluster: Cluster, host: string, port: number): Promise<Admin> {
  const key = connectionString(cluster, host, port);
  const known = admins.get(key);
  if (known) return known;
  const open = (database: string, options: Options<never>): Sql =>
    openPool(connectionString({ ...cluster, database }, host, port), options);
  // The next server on this port has yet to be prepared.
  const forget = (): void => void (admins.get(key) === admin && admins.delete(key));
  const admin = (async () => {
    const first = open('template1', { max: 1 });
    const version = await prepare(first, cluster.database).finally(() => first.end());
    return { version, sql: open(ADMIN_DATABASE, { max: 3, onclose: forget }) };
  })();
  admins.set(key, admin);
  admin.catch(forget);
  return admin;
}

/** Neither the PG variables of the shell nor the limits that the user has set for the server apply to these. */
function openPool(url: string, options: Options<never>): Sql {
  return connect(url, {
    ...options,
    ssl: false,
    sslnegotiation: 'postgres',
    channel_binding: 'disable',
    connection: {
      application_name: 'slipway',
      options: '-c statement_timeout=0 -c lock_timeout=0 -c default_transaction_read_only=off',
    },
    fetch_types: false,
    max_lifetime: null,
    unref_sockets: true,
    onnotice: () => {},
  });
}

/** Returns the server's version. */
async function prepare(sql: Sql, template: string): Promise<number> {
  const [server] = await sql<[{ version: number; prepared: boolean }]>`
    SELECT current_setting('server_version_num')::int AS version,
      EXISTS (SELECT FROM pg_database WHERE datname = ${ADMIN_DATABASE}) AS prepared`;
  if (server.prepared) return server.version;

  // A client with a fixed database name must fail, or all test files would share that database without a sign. Renaming
  // it would not do, because some clients create the database that they miss.
  const closings = await sql<{ statement: string }[]>`
    SELECT format('ALTER DATABASE %I ALLOW_CONNECTIONS false', datname) AS statement
    FROM pg_database WHERE datallowconn AND datname <> current_database()`;
  for (const { statement } of closings) await sql.unsafe(statement);
  await endSessions(sql, template);
  await createDatabase({ sql, version: server.version }, ADMIN_DATABASE, 'template0');
  return server.version;
}

/** The session of a migration may outlast its process by a moment, and may still be committing. */
async function endSessions(sql: Sql, database: string): Promise<void> {
  const deadline = performance.now() + LATE_CLOSE_TIMEOUT;
  while (performance.now() < deadline) {
    const sessions = await sql`SELECT pid FROM pg_stat_activity WHERE datname = ${database}`;
    if (sessions.length === 0) return;
    await sleep(10);
  }
  await terminateSessions(sql, database);
}

export async function terminateSessions(sql: Sql, database: string): Promise<void> {
  await sql`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = ${database}`;
}

export async function createDatabase({ sql, version }: Admin, name: string, template: string): Promise<void> {
  // Since version 15, the default is to copy through the write-ahead log, which takes more than twice as long.
  const strategy = version >= 150000 ? 'STRATEGY file_copy' : '';
  await sql.unsafe(`CREATE DATABASE "${name}" TEMPLATE "${template}" ${strategy}`);
}
