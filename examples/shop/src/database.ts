import pg from 'pg';

export const database = new pg.Pool({ connectionString: process.env.DATABASE_URL });
database.on('error', (error) => console.error(`Lost an idle connection: ${error.message}`));

/** Whether PostgreSQL refused the data. These are the classes of SQLSTATE for bad values and broken constraints. */
export function isRefusal(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError && /^2[23]/.test(error.code ?? '');
}
