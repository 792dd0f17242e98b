import { expect, test } from 'vitest';
import { api } from './api.js';

// On a shared database, this would fail after products.test.ts has changed the price.
test('an order has the price of its items, and takes them from the stock', async () => {
  const order = { id: 1, sku: 'kettle', quantity: 2, cents: 6000 };

  expect(await api('POST', '/orders', { sku: 'kettle', quantity: 2 })).toEqual({ status: 201, body: order });

  expect((await api('GET', '/orders')).body).toEqual([order]);
  expect((await api('GET', '/products')).body).toContainEqual({ sku: 'kettle', cents: 3000, stock: 3 });
});

test('an order for more than is in stock is refused', async () => {
  expect((await api('POST', '/orders', { sku: 'mug', quantity: 21 })).status).toBe(409);
});
