import type { Request, Response } from 'express';
import { database } from './database.js';

export async function listProducts(_request: Request, response: Response): Promise<void> {
  const { rows } = await database.query('SELECT sku, cents, stock FROM products ORDER BY sku');
  response.json(rows);
}

export async function setPrice(request: Request, response: Response): Promise<void> {
  const { rows } = await database.query('UPDATE products SET cents = $2 WHERE sku = $1 RETURNING sku, cents', [
    request.params.sku,
    request.body?.cents,
  ]);
  if (rows[0]) response.json(rows[0]);
  else response.status(404).json({ error: 'There is no such product.' });
}
