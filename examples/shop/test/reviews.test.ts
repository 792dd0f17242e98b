import { expect, test } from 'vitest';
import { api } from './api.js';

// On a database that is kept between runs, this would pass only once.
test("a product's rating is the average of its reviews", async () => {
  for (const stars of [4, 5]) await api('POST', '/products/mug/reviews', { stars });

  expect((await api('GET', '/products/mug/rating')).body).toEqual({ reviews: 2, stars: 4.5 });
});

test('a review has at most five stars', async () => {
  expect((await api('POST', '/products/mug/reviews', { stars: 6 })).status).toBe(400);
});
