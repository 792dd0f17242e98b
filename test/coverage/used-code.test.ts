import { Session } from 'node:inspector/promises';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { scriptUseOf } from '../../src/coverage/execution.js';
import { scriptOf } from '../../src/coverage/script.js';
import { usedCodeOf } from '../../src/coverage/used-code.js';

let scripts = 0;

/** Runs the code under V8's coverage, and tells whether an edit would count as a change. */
async function isChange(code: string, before: string, after: string) {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  const path = `script-${scripts++}.js`;
  runInNewContext(code, { exports: {} }, { filename: path });
  const { result } = await session.post('Profiler.takePreciseCoverage');
  session.disconnect();
  const executions = result.filter(({ url }) => url === path).map(({ functions }) => ({ path, functions }));
  const { ran } = await scriptUseOf(executions, [], (form) => scriptOf(path, code, form));
  expect([ran, code]).toEqual([expect.any(String), expect.stringContaining(before)]);
  const digestsOf = async (text) => {
    const { outline } = await scriptOf(path, text, 'plain');
    return outline && usedCodeOf(outline, ran).digests.join();
  };
  return (await digestsOf(code)) !== (await digestsOf(code.replace(before, after)));
}

test.for([
  ['a function', 'function f() { return 1; }'],
  ['an arrow with an expression', 'const f = () => (1);'],
  ['the inner of two arrows', 'const f = (a) => (b) => 1; f();'],
  ['a method beside one that ran', 'class A { x = 0; static y = 0; f() { return 1; } g() {} } new A().g();'],
  ['a function in a field', 'class A { f = () => 1; } new A();'],
  ['a constructor', 'class A { constructor() { this.a = 1; } static g() {} } A.g();'],
  ['a method of a class with no constructor', 'class A {} class B extends A { f() { return 1; } } new B();'],
  ['a setter', 'const o = { get a() {}, set a(v) { 1; } }; o.a;'],
  ['a function in a default parameter', 'function f(g = () => 1) {} f();'],
  ['a function after text outside the BMP', '"😀😀"; function g() {} g(); function f() { 1; }'],
  ['a function, in the parameters of another', 'function f() { function g(a = 1) {} }'],
])('an edit inside %s that never ran is no change', async ([, code]) => {
  expect(await isChange(code, '1', '2 + [function more() {}]')).toBe(false);
});

test.for([
  ['top-level code', 'const a = 1;'],
  ['a function whose name starts like those of V8', "const o = { '<': () => 1 }; o['<']();"],
  ['a branch that was not taken', 'function f(a) { if (a) return 1; } f();'],
  ['a default parameter', 'function f(a = 1) {}'],
  ['a class field', 'class A { a = 1; }'],
  ['a static block', 'class A { static { 1; } }'],
  ['a computed key', 'const o = { [1]() {} };'],
  ['the outer of two arrows', 'const f = (a) => (b = 1) => 0; f();'],
  ['a generator that was called', 'function* f() { yield 1; } f();'],
  ['a getter that was read', 'const o = { get a() { return 1; } }; o.a;'],
  ['a function that is called through its default', 'function f(g = () => 1) { g(); } f();'],
])('an edit to %s is a change', async ([, code]) => {
  expect(await isChange(code, '1', '2')).toBe(true);
});

test.for([
  ['ends the function early', '} function g() {'],
  ['does not parse', '('],
  ['has a regular expression that is wrong', '/(/'],
  ['declares a name twice', 'let a; let a;'],
  ['needs a module', 'import.meta'],
  ['is wrong in a module', 'with (a) {}'],
  ['adds a name that an ES module could import', 'exports.more = 0'],
])('an edit inside a function that never ran is a change if it %s', async ([, text]) => {
  expect(await isChange('function f() { 1 }', '1', text)).toBe(true);
});

test('a script with an asm.js module counts whole', async () => {
  const code = "function m() { 'use asm'; function f() { return 1; } return f; }";
  const use = await scriptUseOf([{ path: 'a.js', functions: [] }], [], (form) => scriptOf('a.js', code, form));
  expect(use).toEqual({ form: 'plain', counts: expect.anything() });
});

test('a JSX pragma counts even inside a function that never ran', async () => {
  const factsOf = async (comment) =>
    (await scriptOf('a.tsx', `export function f() { ${comment} return 1; }`, 'compiled')).outline.facts;
  expect(await factsOf('/* plain */')).toBe(await factsOf(''));
  expect(await factsOf('/** @jsx h */')).not.toBe(await factsOf(''));
});
