import express, { type NextFunction, type Request, type Response } from 'express';
import { isRefusal } from './database.js';
import { createOrder, listOrders } from './orders.js';
import { listProducts, setPrice } from './products.js';
import { addReview, showRating } from './reviews.js';

function explainRefusal(error: unknown, _request: Request, response: Response, next: NextFunction): void {
  if (isRefusal(error)) response.status(400).json({ error: error.message });
  else next(error);
}

const app = express();
app.use(express.json());
app.get('/products', listProducts);
app.put('/products/:sku/price', setPrice);
app.post('/products/:sku/reviews', addReview);
app.get('/products/:sku/rating', showRating);
app.post('/orders', createOrder);
app.get('/orders', listOrders);
app.use(explainRefusal);

const port = Number(process.env.PORT ?? 3000);
app.listen(port, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`Listening on port ${port}`);
});
