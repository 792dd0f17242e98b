// The app that the mutation test edits. Its code is valid both as JavaScript and as TypeScript.

export const APP: Record<string, string> = {
  'src/server.js': `import { createServer } from 'node:http';
import { close } from './db.js';
import { middleware, routes } from './router.js';
import './orders.js';
import './prices.js';
import './pages.js';
import './jobs.js';
createServer(async (request, response) => {
  const [, path, ...words] = request.url.split('/');
  try {
    const route = routes.find(({ name }) => { return name === path; });
    let answer = await route.handle(...words);
    for (const wrap of middleware) answer = wrap(answer, path);
    response.end(String(answer));
  } catch {
    response.end('it failed');
  }
}).listen(process.env.PORT, () => { console.log('listening'); });
process.on('SIGTERM', async () => { await close(); process.exit(); });
`,
  'src/router.js': `export const routes = [];
export const middleware = [];
export function route(name, handle) { routes.unshift({ name, handle }); }
`,
  'src/db.js': `import pg from 'pg';
const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
export async function query(text, ...values) { return (await pool.query(text, values)).rows; }
export function close() { return pool.end(); }
`,
  'src/money.js': `export const RATE = 20;
export function tax(amount, rate = RATE + 5) { return round(amount * rate / 100); }
function round(value) { return Math.floor(value + 0.5); }
let known;
export function limits() { return (known ??= findLimits()); }
function findLimits() { return { most: 3, least: 1 }; }
export class Cart {
  static unit = 'EUR';
  items = [10];
  describe = () => { return this.total + Cart.unit; };
  constructor(start = 2) { this.items.push(start); }
  get total() { return this.items.reduce((sum, item) => { return sum + item; }, 0); }
  add(item) { this.items.push(item * 2); return this; }
  clear() { this.items = [0]; }
}
export function refund(amount) { return amount - 7; }
`,
  'src/orders.js': `import { query } from './db.js';
import { limits } from './money.js';
import { route } from './router.js';
async function createOrder(name) { return (await query('insert into orders (name) values ($1) returning id, amount', name)).map(show); }
function show({ id, amount }) { return id + ':' + amount; }
route('order', createOrder);
route('orders', async () => { return (await query('select from orders')).length + limits().most; });
route('cancel', async (id) => { await query('delete from orders where id = $1', id); return 'gone'; });
route('archive', async () => { await query('delete from orders'); return 'archived'; });
`,
  'src/prices.js': `import { Cart, limits, refund, tax } from './money.js';
import { route } from './router.js';
route('tax', (amount) => { return tax(Number(amount)) + limits().least; });
route('cart', (item) => { return new Cart().add(Number(item)).describe(); });
route('refund', (amount) => { return refund(Number(amount)) * 3; });
`,
  'src/pages.js': `import { readFile } from 'node:fs/promises';
import { route } from './router.js';
function inBrowser() { return 'clicked'; }
route('page', async (name) => { return (await readFile('page.html', 'utf8')).replace('NAME', name); });
route('script', () => { return /clicked\\b/.test(String(inBrowser)) ? 'script' : 'none'; });
route('about', () => { return 'about us'; });
`,
  'src/jobs.js': `import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { square } from '../jobs/math.js';
import { route } from './router.js';
function later(done) { done('ticked'); }
route('timer', () => { return new Promise((done) => { setTimeout(later, 1, done); }); });
route('square', (value) => { return square(Number(value)); });
route('worker', async () => { return (await once(new Worker('./jobs/worker.js'), 'message')).join(''); });
route('killed', async () => {
  const child = spawn(process.execPath, ['jobs/child.js']);
  const [answer] = await Promise.race([once(child.stdout, 'data'), once(child, 'close')]);
  child.kill('SIGKILL');
  return String(answer).trim();
});
`,
  'jobs/math.js': `export function square(value) { return value ** 2; }
export function double(value) { return value * 2; }
export function half(value) { return value / 2; }
`,
  'jobs/worker.js': `import { parentPort } from 'node:worker_threads';
import { double } from './math.js';
parentPort.postMessage(double(21));
`,
  'jobs/child.js': `import { half } from './math.js';
console.log(String(half(8)));
process.stdin.resume();
`,
  'page.html': 'Hello NAME, you have 3 messages',
  'migration.sql': 'create table orders (id serial, name text, amount int default 40);',
};

export const MIGRATE = `import { readFileSync } from 'node:fs';
import pg from 'pg';
const client = new pg.Client(process.env.DATABASE_URL);
await client.connect();
await client.query(readFileSync('migration.sql', 'utf8')).finally(() => client.end());
`;

/** For each test file, the routes that it asks for and the answers that it expects. */
export const TESTS: Record<string, Record<string, string>> = {
  orders: { 'order/pen': '1:40', orders: '4' },
  cancel: { 'order/ink': '1:40', 'cancel/1': 'gone' },
  prices: { 'tax/100': '26', 'cart/4': '20EUR', 'square/3': '9' },
  pages: { 'page/Ann': 'Hello Ann, you have 3 messages', script: 'script', timer: 'ticked' },
  worker: { worker: '42' },
  killed: { killed: '4' },
};
