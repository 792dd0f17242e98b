import { expect, test } from 'vitest';
import { baseline, clean, copy, pack, script, stub, tsc, vitest } from '../../../tasks/index.js';

test.each([
  [() => tsc({ tsconfig: 'a' }), 'tsc() has an unknown option "tsconfig". The options are: project, build, name,'],
  [() => copy({ exclude: [] }), 'copy() has an unknown option "exclude". The options are: from, to, include, name,'],
  [() => stub({ answer: 'a' }), 'stub() has an unknown option "answer". The options are: routes, answers,'],
  [
    () => baseline({ filter: [] }),
    'baseline() has an unknown option "filter". The options are: url, cases, dir, filters,',
  ],
  [() => stub({ command: 'a' }), 'stub() has an unknown option "command".'],
  [() => clean({ action() {} }), 'clean() has an unknown option "action".'],
  [() => vitest('test'), 'vitest() takes its options as an object, such as { dir: ... }.'],
  [() => pack(null), 'pack() takes its options as an object'],
  [() => script('lint', ['--fix']), 'script() takes its options as an object'],
])("a wrong option is answered with the task type's own %#", (define, message) => {
  expect(define).toThrow(message);
});
