INSERT INTO products (sku, cents, stock) VALUES ('kettle', 3000, 5), ('mug', 800, 20);
