// The app of bench/isolated.ts. Each route has a table of its own, so that the peers can share one database safely.

/** A test file makes 20 requests, and each waits this long for the database. With their real work, that is half a second. */
const QUERY_SECONDS = 0.02;
const TESTS_PER_FILE = 10;

const namesOf = (routes: number): string[] => Array.from({ length: routes }, (_, index) => `items${index}`);

/** `revision` is inside the handler. */
export function routeSource(name: string, revision: number): string {
  return `import type { Request, Response } from 'express';
import { database } from '../database.js';

export async function ${name}(request: Request, response: Response): Promise<void> {
  const { text } = request.body as { text: string };
  const { rows } = await database.query(
    'INSERT INTO ${name} (text) SELECT $1 FROM pg_sleep(${QUERY_SECONDS}) RETURNING id, text',
    [text],
  );
  response.set('x-revision', 'revision ${revision}').status(201).json(rows[0]);
}
`;
}

/** `revision` is in its top-level code. */
export function serverSource(routes: number, revision: number): string {
  const names = namesOf(routes);
  return `import express from 'express';
${names.map((name) => `import { ${name} } from './routes/${name}.js';`).join('\n')}

const app = express();
app.set('title', 'revision ${revision}');
app.use(express.json());
${names.map((name) => `app.post('/${name}', ${name});`).join('\n')}
app.listen(Number(process.env.PORT), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log('listening');
});
`;
}

function testSource(name: string): string {
  return `import { expect, test } from 'vitest';

async function add(text: string) {
  const response = await fetch(process.env.APP_URL + '/${name}', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ text }),
  });
  expect(response.status).toBe(201);
  return response.json();
}

test.each([...Array(${TESTS_PER_FILE}).keys()])('pair %i gets the next two ids', async (pair) => {
  expect(await add('first')).toEqual({ id: 2 * pair + 1, text: 'first' });
  expect(await add('second')).toEqual({ id: 2 * pair + 2, text: 'second' });
});
`;
}

/** The files that are the same for every tool. */
export function shopFiles(routes: number): Record<string, string | object> {
  const names = namesOf(routes);
  const compilerOptions = {
    target: 'es2023',
    lib: ['es2023'],
    module: 'nodenext',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    sourceMap: true,
    incremental: true,
    tsBuildInfoFile: 'dist/.tsbuildinfo',
    rootDir: 'src',
    outDir: 'dist',
  };
  return {
    '.gitignore': 'node_modules\ndist\n.wireit\n',
    'tsconfig.json': { compilerOptions, include: ['src'] },
    'schema.sql': names.map((name) => `CREATE TABLE ${name} (id serial PRIMARY KEY, text text NOT NULL);\n`).join(''),
    'migrate.js': `import { readFileSync } from 'node:fs';
import pg from 'pg';

const client = new pg.Client(process.env.DATABASE_URL);
await client.connect();
await client.query(readFileSync('schema.sql', 'utf8'));
await client.end();
`,
    'src/database.ts': `import pg from 'pg';

export const database = new pg.Pool({ connectionString: process.env.DATABASE_URL });
`,
    'src/server.ts': serverSource(routes, 0),
    ...Object.fromEntries(
      names.flatMap((name) => [
        [`src/routes/${name}.ts`, routeSource(name, 0)],
        [`test/${name}.test.ts`, testSource(name)],
      ]),
    ),
  };
}
