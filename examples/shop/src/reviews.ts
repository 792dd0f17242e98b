import type { Request, Response } from 'express';
import { database } from './database.js';

export async function addReview(request: Request, response: Response): Promise<void> {
  await database.query('INSERT INTO reviews (sku, stars) VALUES ($1, $2)', [request.params.sku, request.body?.stars]);
  response.status(201).json({});
}

export async function showRating(request: Request, response: Response): Promise<void> {
  const { rows } = await database.query(
    'SELECT count(*)::int AS reviews, avg(stars)::float AS stars FROM reviews WHERE sku = $1',
    [request.params.sku],
  );
  response.json(rows[0]);
}
