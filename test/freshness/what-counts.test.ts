import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { service, task } from 'slipway';
import { expect, onTestFinished, test } from 'vitest';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

const read = (root, path) => readFileSync(join(root, path), 'utf8');

function replaceForTest(object, name, value) {
  const original = Object.getOwnPropertyDescriptor(object, name);
  onTestFinished(() => void Object.defineProperty(object, name, original));
  Object.defineProperty(object, name, { ...original, value });
}

test.each([
  ['operating system', () => replaceForTest(process, 'platform', process.platform === 'linux' ? 'darwin' : 'linux')],
  ['processor', () => replaceForTest(process, 'arch', process.arch === 'x64' ? 'arm64' : 'x64')],
  [
    'major version of Node',
    () => {
      const next = process.versions.node.replace(/^\d+/, (major) => String(Number(major) + 1));
      replaceForTest(process.versions, 'node', next);
      replaceForTest(process, 'version', `v${next}`);
    },
  ],
])('a result is not reused with another %s', async (_name, change) => {
  const root = temporaryFolder();
  const a = task({ inputs: [], outputs: ['out'], action: () => put(root, 'out', 'made') });
  const outcome = async () => (await planAndRun({ a }, root, ['a'])).outcomes.a;
  expect([await outcome(), await outcome()]).toEqual(['success', 'up-to-date']);
  change();
  expect(await outcome()).toBe('success');
});

test('a task runs again in another cwd', async () => {
  const root = temporaryFolder({ 'one/name': 'one', 'two/name': 'two' });
  const action = ({ cwd }) => put(root, 'out', read(cwd, 'name'));
  for (const cwd of ['one', 'two']) {
    await planAndRun({ a: task({ cwd, inputs: ['one', 'two'], outputs: ['out'], action }) }, root, ['a']);
    expect(read(root, 'out')).toBe(cwd);
  }
});

test("a pass does not count once a pattern in its service's options has changed", async () => {
  const root = temporaryFolder();
  const outcomes = [];
  for (const failOn of [/FATAL/, /FATAL/, /ERROR/, /ERROR/i]) {
    const app = service({ port: false, inputs: [], failOn, start: () => ({ stop() {} }) });
    const a = task({ dependsOn: [app], inputs: [], outputs: [], action() {} });
    outcomes.push((await planAndRun({ app, a }, root, ['a'])).outcomes.a);
  }
  expect(outcomes).toEqual(['success', 'up-to-date', 'success', 'success']);
});

test('the outputs of a task count through a skipped task that depends on it', async () => {
  const root = temporaryFolder();
  const compile = task({ inputs: ['source'], outputs: ['lib'], action: () => put(root, 'lib', read(root, 'source')) });
  const check = task({ dependsOn: [compile], onlyIf: () => false, inputs: [], outputs: [], action() {} });
  const a = task({
    dependsOn: [check],
    inputs: [],
    outputs: ['out'],
    action: () => put(root, 'out', read(root, 'lib')),
  });
  for (const text of ['one', 'two']) {
    put(root, 'source', text);
    await planAndRun({ compile, check, a }, root, ['a']);
    expect(read(root, 'out')).toBe(text);
  }
});
