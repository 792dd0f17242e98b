import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createNode } from '../../src/graph/build.js';
import { task } from '../../src/index.js';
import { readTestResults } from '../../src/runner/junit.js';
import { createRun, put, temporaryFolder } from '../support/builds.js';

const VITEST = join(import.meta.dirname, '../../node_modules/vitest/vitest.mjs');
const suite = (cases) => `<testsuite>${cases}</testsuite>`;

async function read(files, junit = 'junit.xml') {
  const warnings = [];
  const node = { ...createNode('test', 'task', { junit }), folder: temporaryFolder(files) };
  return (await readTestResults(node, (warning) => warnings.push(warning))) ?? warnings;
}

async function run(options, root) {
  const { results } = await createRun({ tests: task(options) }, root, ['tests']).run.execute();
  return [...results.values()][0];
}

test('reads the report of node:test', async () => {
  const root = temporaryFolder({
    'a.test.mjs': `import test from 'node:test';
      test('passes', () => {});
      test('is skipped', { skip: true }, () => {});
      test('is to do', { todo: true }, () => { throw new Error('not yet'); });
      test('says "hi"', () => { throw new Error('\\x1B[31mred\\x1B[0m\\uFFFF'); });
      test('is cancelled', { signal: AbortSignal.abort(new Error('aborted')) }, () => {});`,
  });
  const command = 'node --test --test-reporter=junit --test-reporter-destination=out/junit.xml a.test.mjs';
  const { tests } = await run({ command, junit: 'out/junit.xml' }, root);
  expect(tests).toMatchObject({ passed: 1, skipped: 2, failed: 2 });
  expect(tests.failures).toMatchObject([{ name: 'says "hi"', message: 'red' }, { name: 'is cancelled' }]);
});

test('reads the report of Vitest', async () => {
  const root = temporaryFolder({
    'a.test.mjs': `test('passes', () => {}); test.skip('a', () => {}); test.todo('b'); test('fails', () => { throw new Error(''); });`,
  });
  const command = ['node', VITEST, 'run', '--globals', '--reporter=junit', '--outputFile=out/a.xml'];
  const { tests } = await run({ command, junit: 'out/*.xml' }, root);
  expect(tests).toMatchObject({ passed: 1, skipped: 2, failures: [{ message: expect.stringContaining('Error') }] });
}, 30_000);

test.each([
  ['GoogleTest', 'skipped', 'status="notrun" result="suppressed">'],
  ['GoogleTest', 'passed', 'status="run" result="completed">'],
  ['CTest', 'skipped', 'status="disabled"><system-out>Disabled</system-out>'],
  ['Surefire', 'passed', '><flakyFailure message="once"/><flakyError message="twice"/>'],
  ['pytest', 'skipped', '><skipped type="pytest.xfail"/>'],
])('a case of %s counts as %s', async (_tool, outcome, rest) => {
  const results = await read({ 'junit.xml': suite(`<testcase name="a" ${rest}</testcase>`) });
  expect(results).toEqual({ passed: 0, failed: 0, skipped: 0, failures: [], [outcome]: 1 });
});

test.each([
  ['CTest', 'classname="s a" status="fail"><failure message=""/><system-out>boom\n</system-out>'],
  ['Surefire', '><rerunFailure message="again"/><failure message="boom"/>'],
  ['pytest', '><skipped type="pytest.skip"/><error message="#x1B[1mboom#x1B[0m"/>'],
  ['Jest', 'classname=" s a"><failure>boom</failure>'],
  ['Mocha', 'classname="a"><failure message=" "><![CDATA[boom]]></failure>'],
  ['a tool that escapes control codes', '><failure message="&#x1B;[31mbo&#8;&#0;&#xFFFF;om&#27;[0m"/>'],
])('a failure of %s has its name and its text', async (_tool, rest) => {
  const { failures } = await read({ 'junit.xml': suite(`<testcase name="s a" ${rest}</testcase>`) });
  expect(failures).toEqual([{ name: 's a', message: 'boom' }]);
});

test.each([
  ['ISO-8859-1', 'latin1'],
  ['windows-1252', 'latin1'],
  ['UTF-8', 'latin1'],
  ['UTF-16', 'utf16le'],
  ['UTF-16', 'utf8'],
])('reads a report that declares %s and is in %s', async (declared, encoding) => {
  const xml = `<?xml version="1.0" encoding="${declared}"?><testsuite name="café"><error message="né"/></testsuite>`;
  expect((await read({ 'junit.xml': Buffer.from(xml, encoding) })).failures).toEqual([{ name: 'café', message: 'né' }]);
});

test('gives no counts that could be wrong', async () => {
  expect(await read({ 'out/a.xml': suite('<testcase/>'), 'out/b.xml': '<testsuite>' }, 'out')).toEqual([
    expect.stringContaining('out/b.xml cannot be read'),
  ]);
  expect(await read({ 'junit.xml': '<coverage/>' })).toEqual([expect.stringContaining('has no <testsuite>')]);
  expect(await read({ 'out/a.txt': '' }, 'out')).toEqual(['its JUnit report out was not written']);
});

test.each(['out', 'out/', 'out/**/*.xml', 'out/{a,b}/*'])(
  'the reports in %s are cleared, cached and restored',
  async (junit) => {
    const root = temporaryFolder({ names: 'a b', 'case.xml': suite('<testcase/>') });
    const command = 'for n in $(cat names); do mkdir -p out/$n; cp case.xml out/$n; echo text > out/$n/notes.txt; done';
    const again = async () => {
      const { outcome, tests } = await run({ inputs: ['names'], outputs: [], junit, command }, root);
      return [outcome, tests.passed];
    };
    expect([await again(), await again()]).toEqual([
      ['success', 2],
      ['up-to-date', 2],
    ]);
    expect(['out/**', 'out/{a,b}'].filter((path) => existsSync(join(root, path)))).toEqual([]);
    rmSync(join(root, 'out'), { recursive: true });
    expect(await again()).toEqual(['from-cache', 2]);
    put(root, 'names', 'a');
    expect(await again()).toEqual(['success', 1]);
  },
);
