import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';

// This package imports JSON in a way that only a bundler accepts.
const { outputFiles } = buildSync({
  entryPoints: ['@actions/workflow-parser'],
  absWorkingDir: import.meta.dirname,
  bundle: true,
  globalName: 'parser',
  write: false,
});
const { NoOperationTraceWriter, parseWorkflow } = new Function(`${outputFiles[0].text}; return parser`)();

const read = (path) => readFileSync(join(import.meta.dirname, '..', path), 'utf8');
const workflow = read('.github/workflows/build.yml');
const errorsIn = (content) =>
  parseWorkflow({ name: 'build.yml', content }, new NoOperationTraceWriter())
    .context.errors.getErrors()
    .map(({ message }) => message);

test("GitHub's own parser and schema accept the workflow, and would not with a mistake in it", () => {
  expect(errorsIn(workflow)).toEqual([]);
  expect(errorsIn(workflow.replace('timeout-minutes', 'timeout')).join()).toContain("Unexpected value 'timeout'");
  expect(errorsIn(workflow.replace('matrix.os', 'matrics.os')).join()).toContain('matrics');
});

test('the tasks that the workflow names are in the build', () => {
  const names = [...workflow.matchAll(/run\.mjs ([\w ]+)/g)].flatMap(([, words]) => words.trim().split(' '));
  expect(names).toContain('intTest');
  for (const name of names) expect(read('build.config.ts')).toContain(`export const ${name} =`);
});
