import { service, stop, task } from 'slipway';
import { expect, test } from 'vitest';
import { checkOutputs } from '../../src/config/check-outputs.js';
import { buildOf } from '../support/builds.js';

const make = (outputs, inputs = []) => task({ command: 'make', outputs, inputs });
const check = (exports) => checkOutputs(buildOf(exports), ['/project/build.config.ts']);

test.each([
  [() => task({ comand: 'x' }), 'a has an unknown option "comand". Did you mean "command"?'],
  [() => task({ timeout: '5s' }), `a has a wrong "timeout": it must be a number of milliseconds`],
  [() => task({ inputs: 'src' }), 'it must be an array of strings'],
  [() => task({ command: 'x', action() {} }), 'both "command" and "action"'],
  [() => task({ dependsOn: [undefined] }), 'used above its definition'],
  [() => task({ dependsOn: ['aa'] }), 'names "aa", but there is no such task. Did you mean "a"?'],
  [() => task({ dependsOn: [task()] }), 'A task that a uses has no name'],
  [() => task({ dependsOn: [task({ name: 'a' })] }), 'Two tasks are named "a"'],
  [() => task({}, () => ({ outputz: [] })), 'unknown option "outputz"'],
  [() => task({ inputEnv: ['VITE_*'] }), 'whole variable names'],
  [() => task({ env: { P: Number(service({ command: 'x' }).port) } }), 'cannot be converted to a number'],
  [() => service({}), 'needs a "command"'],
  [() => service({ command: 'x', ready: { htp: '/' } }), 'unknown option "ready.htp". Did you mean "http"?'],
  [() => service({ command: 'x', port: false, ready: { http: '/' } }), 'no port to probe'],
  [() => stop(task({ name: 'b' })), 'stop() takes a service'],
])('refuses %s', (define, message) => {
  expect(() => buildOf({ a: define() })).toThrow(message);
});

test('a wrong env shows no value', () => {
  expect(() => buildOf({ a: task({ env: { TOKEN: 'hush', BAD: {} } }) })).toThrow(/^(?!.*hush).*wrong "env"/);
});

test.each([
  [['../out'], [], 'is outside the project'],
  [['/tmp/out'], [], 'is outside the project'],
  [['dist/../..'], [], 'is outside the project'],
  [['.'], [], 'whole folder'],
  [['**/*'], [], 'whole folder'],
  [['*.ts'], [], 'includes build.config.ts'],
  [['.git/hooks'], [], 'includes .git'],
  [['.slipway'], [], 'own state'],
  [['src'], ['src/**/*.ts'], 'all of its input "src/**/*.ts"'],
  [['src/**/*.js'], ['src/lib/*.js'], 'all of its input'],
  [['src/**'], ['src'], 'all of its input "src"'],
  [['src/*'], ['src'], 'all of its input "src"'],
])('refuses the outputs %j beside the inputs %j', (outputs, inputs, message) => {
  expect(() => check({ a: make(outputs, inputs) })).toThrow(message);
});

test("refuses outputs that include another task's", () => {
  expect(() => check({ a: make(['dist']), b: make(['dist/types']) })).toThrow(
    'The outputs of a include "dist/types", an output of b',
  );
  expect(() => check({ a: make(['dist/**']), b: make(['dist']) })).toThrow('an output of');
  expect(() => check({ a: make(['out/*.js']), b: make(['out/b.js']) })).toThrow('an output of b');
});

test('accepts outputs beside inputs and beside each other', () => {
  const exports = {
    a: make(['src/**/*.js'], ['src']),
    b: make(['dist', '!dist/types'], ['.']),
    c: make(['dist/types']),
    d: make(['out/*.js']),
    e: make(['out/*.css']),
  };
  expect(() => check(exports)).not.toThrow();
});
