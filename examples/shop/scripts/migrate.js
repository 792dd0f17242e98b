// Applies the files in migrations/ that the database has not had yet: all of them, or none.
import { readdirSync, readFileSync } from 'node:fs';
import pg from 'pg';

const client = new pg.Client(process.env.DATABASE_URL);
await client.connect();
try {
  await client.query('BEGIN');
  await client.query('CREATE TABLE IF NOT EXISTS migrations (name text PRIMARY KEY)');
  const names = readdirSync('migrations').filter((name) => name.endsWith('.sql'));
  for (const name of names.sort()) {
    const { rowCount } = await client.query('INSERT INTO migrations VALUES ($1) ON CONFLICT DO NOTHING', [name]);
    if (rowCount === 0) continue;
    console.log(`Applying ${name}`);
    await client.query(readFileSync(`migrations/${name}`, 'utf8'));
  }
  await client.query('COMMIT');
} finally {
  await client.end();
}
