CREATE TABLE products (
  sku text PRIMARY KEY,
  cents integer NOT NULL CHECK (cents > 0),
  stock integer NOT NULL CHECK (stock >= 0)
);

CREATE TABLE orders (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  sku text NOT NULL REFERENCES products,
  quantity integer NOT NULL CHECK (quantity > 0),
  cents integer NOT NULL
);

CREATE TABLE reviews (
  sku text NOT NULL REFERENCES products,
  stars integer NOT NULL CHECK (stars BETWEEN 1 AND 5)
);
