import type { Request, Response } from 'express';
import { database } from './database.js';

export async function createOrder(request: Request, response: Response): Promise<void> {
  const { sku, quantity = 1 } = request.body ?? {};
  // One statement, so that two orders cannot both take the last item.
  const { rows } = await database.query(
    `WITH taken AS (UPDATE products SET stock = stock - $2 WHERE sku = $1 AND stock >= $2 RETURNING sku, cents)
     INSERT INTO orders (sku, quantity, cents) SELECT sku, $2, cents * $2 FROM taken RETURNING *`,
    [sku, quantity],
  );
  if (rows[0]) response.status(201).json(rows[0]);
  else response.status(409).json({ error: 'There are not enough in stock.' });
}

export async function listOrders(_request: Request, response: Response): Promise<void> {
  const { rows } = await database.query('SELECT * FROM orders ORDER BY id');
  response.json(rows);
}
