import connect from 'postgres';
import { expect, onTestFinished } from 'vitest';
import { definitionOf } from '../../../src/define/definition.js';
import { postgres } from '../../../tasks/postgres.js';
import { Project } from './project.js';

/** Starts `postgres(options)` in the project, and leaves it up. `copy` calls that service's own function. */
export async function startOriginal(project: Project, options) {
  project.configure(
    `import { postgres } from 'slipway/tasks'; export const db = postgres(${JSON.stringify(options)});`,
  );
  const stop = () => project.run('--stop');
  const { tasks, status, output } = await project.json('db --detach');
  onTestFinished(async () => void (await stop()));
  expect(status, output).toBe(0);
  const { hostname: host, port, username, password, pathname } = new URL(tasks.db.url);
  // The printed URL may have its password masked.
  const secret = options.password ? encodeURIComponent(options.password) : password;
  const url = `postgres://${username}:${secret}@${host}:${port}${pathname}`;
  const { copy } = definitionOf(postgres(options)).options;
  const ctx = { signal: new AbortController().signal, log() {}, fail() {} };
  return { url, stop, copy: () => copy(ctx, { host, port: Number(port), ports: {}, url }) };
}

export function client(url: string) {
  const sql = connect(url, { max: 1, ssl: false, fetch_types: false });
  onTestFinished(() => sql.end({ timeout: 0 }));
  return sql;
}

/** Runs statements on a connection of their own, and returns the rows as arrays. */
export async function query(url: string, statements: string) {
  const sql = client(url);
  return [
    ...(await sql
      .unsafe(statements)
      .values()
      .finally(() => sql.end())),
  ];
}

/** Checks that clones which are made at once start with the original's rows, share nothing, and are dropped. */
export async function expectSeparateClones({ url, copy }) {
  await query(url, "CREATE TABLE notes (text text); INSERT INTO notes VALUES ('seed')");
  const [first, ...others] = await Promise.all([copy(), copy(), copy(), copy()]);
  const { hostname, port } = new URL(url);
  expect(first).toMatchObject({ host: hostname, port: Number(port) });

  await query(others[0].url, "UPDATE notes SET text = 'changed'");
  expect(await query(first.url, 'TABLE notes')).toEqual([['seed']]);
  await expect(query(url, 'TABLE notes')).rejects.toThrow('is not currently accepting connections');

  // A test may have left a connection open.
  await client(others[0].url)`SELECT 1`;
  await Promise.all(others.map((clone) => clone.stop()));
  const open = "SELECT datname FROM pg_database WHERE datallowconn AND datname <> 'template1' ORDER BY oid";
  expect(await query(first.url, open)).toEqual([['slipway_admin'], [new URL(first.url).pathname.slice(1)]]);
  await first.stop();
}
