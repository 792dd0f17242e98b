import { expect, test } from 'vitest';
import { api } from './api.js';

// On a shared database, this would fail after orders.test.ts has bought two kettles.
test('a new price shows in the list of products', async () => {
  expect((await api('PUT', '/products/kettle/price', { cents: 2500 })).status).toBe(200);

  expect((await api('GET', '/products')).body).toEqual([
    { sku: 'kettle', cents: 2500, stock: 5 },
    { sku: 'mug', cents: 800, stock: 20 },
  ]);
});

test('nothing is free', async () => {
  expect((await api('PUT', '/products/mug/price', { cents: 0 })).status).toBe(400);
});
