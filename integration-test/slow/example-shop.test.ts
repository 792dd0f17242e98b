import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { install, POSTGRES } from '../cli/support/postgres-example.js';
import { Project, REPOSITORY } from '../cli/support/project.js';
import { requires, TOOLS } from '../cli/support/requirements.js';

requires(POSTGRES, "Debian's postgresql is not installed");

function shopExample() {
  const project = new Project();
  const filter = (path: string) => !/[/](node_modules|dist|\.slipway)$/.test(path);
  cpSync(join(REPOSITORY, 'examples/shop'), project.folder, { recursive: true, filter });
  mkdirSync(project.path('node_modules/@types'), { recursive: true });
  for (const name of ['express', 'pg', '@types/express', '@types/pg', '@types/node'])
    install(project, join(TOOLS, name), name);
  for (const name of ['typescript', 'vitest']) install(project, join(REPOSITORY, 'node_modules', name), name);
  return project;
}

const outcomesOf = ({ tasks }) => Object.fromEntries(tasks.intTest.files.map(({ path, outcome }) => [path, outcome]));

test('examples/shop keeps its test files apart, and reruns one file after an edit to one route', async () => {
  const project = shopExample();

  const first = await project.json('--coverage');
  expect(first.status, first.output).toBe(0);
  expect(Object.values(outcomesOf(first))).toEqual(['success', 'success', 'success']);

  project.write('src/orders.ts', project.read('src/orders.ts').replace('There are not enough', 'Too few are'));
  const second = await project.json('--coverage');

  expect(outcomesOf(second), second.output).toEqual({
    'test/orders.test.ts': 'success',
    'test/products.test.ts': 'up-to-date',
    'test/reviews.test.ts': 'up-to-date',
  });
  expect(second.tasks.intTest.files[0].reason).toBe('createOrder in src/orders.ts changed');
  // The files that did not run still count.
  expect(second.document.coverage).toEqual(first.document.coverage);
  expect(project.read('.slipway/coverage/lcov.info')).toMatch(/^SF:src\/reviews\.ts$[^]*^FNDA:3,addReview$/m);
  expect(project.read('.slipway/coverage/index.html')).toContain('reviews.ts');
  expect(project.has('.slipway/coverage/base.css')).toBe(true);
  expect(project.survivors()).toEqual([]);
});
