import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { task } from 'slipway';
import { expect, test } from 'vitest';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

const writing = (path, outputs) => task({ inputs: [], outputs, action: ({ cwd }) => put(cwd, path, 'made') });

test('a file that an outputs function names only after the run is not taken for the work of that run', async () => {
  const root = temporaryFolder({ 'notes/mine': 'precious' });
  // Past the tick of the file system's clock.
  await expect.poll(() => Date.now() - statSync(join(root, 'notes/mine')).ctimeMs).toBeGreaterThan(15);
  const a = writing('made', () => (existsSync(join(root, 'made')) ? ['made', 'notes'] : ['made']));
  await planAndRun({ a }, root, ['a']);
  await planAndRun({ a }, root, ['a'], { rerun: 'all' });
  const trashed = readdirSync(join(root, '.slipway/trash'), { recursive: true }).map((path) =>
    path.replace(/^[^/]*/, ''),
  );
  expect(trashed.sort()).toEqual(['', '/notes', '/notes/mine']);
});

test('an outputs function may not lead out of the project once the config has loaded', async () => {
  const parent = temporaryFolder({ 'beside/mine': 'precious', 'project/source': '' });
  let outputs = ['dist'];
  const configure = task({ action: () => void (outputs = ['../beside']) });
  const a = task({ dependsOn: [configure], outputs: () => outputs, action() {} });
  const { failures } = await planAndRun({ configure, a }, join(parent, 'project'), ['a']);
  expect(failures.a).toBe('the output "../beside" of a is outside the project.');
  expect(existsSync(join(parent, 'beside/mine'))).toBe(true);
});

test('a file that the patterns of two tasks match is an error, and stays', async () => {
  const root = temporaryFolder();
  const tasks = { a: writing('out/x/a.js', ['out/**/*.js']), b: writing('out/x/b.css', ['out/x']) };
  expect((await planAndRun(tasks, root, ['a'])).failures.a).toMatch('out/x/a.js is an output of b too');
  expect((await planAndRun(tasks, root, ['b'])).failures.b).toMatch('out/x/a.js is an output of a too');
  expect(existsSync(join(root, 'out/x/a.js'))).toBe(true);
});

test('patterns that cross are fine while no file is in both', async () => {
  const tasks = { a: writing('out/a.js', ['out/**/*.js']), b: writing('out/x/b.css', ['out/x']) };
  expect((await planAndRun(tasks, temporaryFolder(), ['a', 'b'])).outcomes).toEqual({ a: 'success', b: 'success' });
});

test('a task that writes none of its outputs gets a warning', async () => {
  const { said } = await planAndRun({ a: writing('dist/a', ['dsit']) }, temporaryFolder(), ['a']);
  expect(said).toEqual(['it wrote nothing that its "outputs" match: dsit']);
});

test('old trash goes in a run that clears outputs, with nothing new to put there', async () => {
  const root = temporaryFolder({ '.slipway/trash/2001-01-01T00-00-00-abcdef/old': '' });
  await planAndRun({ a: writing('dist/a', ['dist']) }, root, ['a']);
  expect(readdirSync(join(root, '.slipway/trash'))).toEqual([]);
});

test.each([() => 'src', () => Promise.resolve(['src']), () => [undefined]])(
  'inputs of %s are refused in words',
  async (inputs) => {
    const { failures } = await planAndRun({ a: task({ inputs, outputs: [], action() {} }) }, temporaryFolder(), ['a']);
    expect(failures.a).toMatch('an "inputs" function must return an array of strings');
  },
);
