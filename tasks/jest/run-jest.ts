// Usage: node run-jest.mjs REQUEST [Jest's arguments]
// On Jest's command line, a folder is one more alternative to the user's filters, and a reporter replaces those in the
// config. So this extends two classes of Jest's API, and then runs its command line.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { isWithin, pathFrom } from '../../src/support/paths.js';
import { shareCompiledCode } from '../test-runner/compile-cache.js';
import { writeResult } from '../test-runner/protocol.js';
import { recordModuleMaps, reuseModuleMaps } from './module-maps.js';
import type { Request } from './protocol.js';
import { casesOf, type JestResults } from './results.js';

interface SearchSource {
  getTestPaths: (this: SearchSource, ...args: [{ onlyChanged?: boolean }]) => Promise<{ tests: { path: string }[] }>;
}

interface TestScheduler {
  addReporter: (reporter: object) => void;
  scheduleTests: (this: TestScheduler, ...args: unknown[]) => Promise<unknown>;
}

interface Jest {
  SearchSource: { prototype: SearchSource };
  createTestScheduler: (globalConfig: object, context: object) => Promise<TestScheduler>;
  run: (args: string[]) => Promise<void>;
}

const [requestText = '', ...args] = process.argv.splice(2);
const { jest: home, tree, resultFile, lists, file } = JSON.parse(requestText) as Request;
// Configs and plug-ins look at these, as Jest's own program leaves them.
process.argv.splice(1, 1, join(home, 'bin/jest.js'), ...args);
process.env.NODE_ENV ??= 'test';
if (file) shareCompiledCode();
const jest = createRequire(join(home, 'package.json'))('jest') as Jest;

const moduleMaps = lists ? recordModuleMaps(home) : [];
if (file) reuseModuleMaps(home, file);

let mayFindNothing = args.some((argument) => /^--pass-?with-?no-?tests$/i.test(argument));
let found: string[] | undefined;
let results: JestResults | undefined;

// Slipway's trash may hold old tests.
const belongs = (path: string): boolean =>
  path === (file?.path ?? path) &&
  (tree === undefined || isWithin(tree, path)) &&
  !/(^|\/)\.slipway\//.test(pathFrom(process.cwd(), path));
const { getTestPaths } = jest.SearchSource.prototype;
jest.SearchSource.prototype.getTestPaths = async function (...parameters) {
  const matches = await getTestPaths.apply(this, parameters);
  const tests = matches.tests.filter(({ path }) => belongs(path));
  found = [...(found ?? []), ...tests.map(({ path }) => path)];
  if (parameters[0].onlyChanged) mayFindNothing = true;
  return { ...matches, tests };
};

const scheduler = Object.getPrototypeOf(await jest.createTestScheduler({ reporters: [] }, {})) as TestScheduler;
const { scheduleTests } = scheduler;
scheduler.scheduleTests = function (...parameters) {
  this.addReporter({ onRunComplete: (_contexts: unknown, all: JestResults) => void (results = all) });
  return scheduleTests.apply(this, parameters);
};

// Jest exits by itself when it finds no test, and under --bail and --forceExit.
process.on('exit', () => {
  const where = pathFrom(process.cwd(), tree ?? '.');
  const filters = args.some((argument) => !argument.startsWith('-')) ? ' and the arguments' : '';
  const problem = `there is no test in ${where}: no file there matches Jest's config${filters}.`;
  writeResult(resultFile, {
    cases: results && casesOf(results),
    listing: lists && found ? { files: found, data: moduleMaps.sort() } : undefined,
    problem: found?.length === 0 && !mayFindNothing ? problem : undefined,
  });
});
await jest.run(args);
