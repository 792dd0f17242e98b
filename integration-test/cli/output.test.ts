import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { COMMAND, Project } from './support/project.js';
import { findProgram, requires } from './support/requirements.js';

test('test results are in the status line, the summary and the JSON, also when they are up to date', async () => {
  const suite = (last: string) => `<testsuite><testcase name="a"/><testcase name="b">${last}</testcase></testsuite>`;
  const project = new Project(
    `export const unit = task({ inputs: ['unit.xml'], outputs: [], junit: 'out/unit.xml', command: 'cp unit.xml out; echo tested' });
    export const e2e = task({ junit: 'out/e2e.xml', command: 'cp e2e.xml out; echo "the cause"; exit 1' });`,
    { 'unit.xml': suite(''), 'e2e.xml': suite('<failure message="1 is not 2"/>') },
  );
  const { tasks, stderr } = await project.json('unit e2e');
  expect(tasks.e2e.tests).toEqual({
    passed: 1,
    failed: 1,
    skipped: 0,
    failures: [{ name: 'b', message: '1 is not 2' }],
  });
  expect(stderr).toMatch(/^\[unit\] done in .* \(2 tests passed\)$/m);
  expect(stderr).toContain('  failed tests:\n    b\n      1 is not 2\n');
  expect(stderr).toContain('4 tests: 3 passed, 1 failed\nBUILD FAILED');

  const verbose = await project.run('unit --verbose');
  expect(verbose.stdout).toContain('[unit] tested\n[unit] UP-TO-DATE: nothing has changed (2 tests passed)\n');
  const quiet = await project.run('unit e2e --quiet', { env: { FORCE_COLOR: '1' } });
  expect(quiet.stdout).toMatch(/^\n\x1B\[31m.*e2e failed:.*the cause/s);
  expect(quiet.stdout).not.toContain('unit');
});

test('what code prints goes under the name of its task, however tasks interleave', async () => {
  const project = new Project(`
    import { setImmediate as turn } from 'node:timers/promises';
    let arrive; const met = new Promise((resolve) => (arrive = resolve));
    export const a = task({ async action() { process.stdout.write('a1 '); await met; await turn(); console.log('a2'); } });
    export const b = service({ port: false, start() { console.error('b1'); arrive(); return { stop: () => console.log('b2') }; } });
    export const all = task({ dependsOn: [a, b] });`);
  const { stdout, stderr } = await project.run('all');
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(['[a] a1 a2', '[b] b1', '[b] b2']));
  expect(stderr).toBe('');
  expect(project.read('.slipway/logs/a.log')).toBe('a1 a2\n');
});

test('a slow reader gets every byte of a failed task, and the summary', async () => {
  const project = new Project(`export const loud = task({ command: 'seq -f "%099g" 10000; exit 1' });`);
  const run = project.start('loud');
  run.child.stdout.pause();
  await expect.poll(() => project.has('.slipway/logs/loud.log')).toBe(true);
  while (!run.child.stdout.readableEnded && !run.child.stdout.destroyed) {
    run.child.stdout.read(512);
    await nextTurn();
  }
  const { status, stdout } = await run.done;
  expect(status).toBe(1);
  expect(stdout.match(/(?<=^\[loud\] )\d{99}$/gm).map(Number)).toEqual(
    Array.from({ length: 10000 }, (_, index) => index + 1),
  );
  expect(stdout).toMatch(/loud failed: .*BUILD FAILED/s);
});

test('a reader that closes the pipe causes no stack trace, and services still stop', async () => {
  const project = new Project(`
    export const server = service({ command: 'node fixtures/server.mjs' });
    export const loud = task({ dependsOn: [server], command: 'sh fixtures/wait.sh go; seq 200000' });
    export const last = task({ dependsOn: [loud], onlyIf: () => (console.log('to nobody'), true), command: 'touch ended' });`);
  const run = project.start('last');
  await run.waitFor(/waiting for go/);
  await once(run.child.stdout.destroy(), 'close');
  project.write('go');
  expect(await run.done).toMatchObject({ status: 0, stderr: '' });
  expect(project.has('ended')).toBe(true);
  expect(project.lines('events.log')).toEqual(['server started', 'server stopped']);
});

test.each([
  ['a log', {}],
  ['GitHub Actions', { GITHUB_ACTIONS: 'true' }],
])('output for %s need not fit in memory, end its lines or be UTF-8', async (_, env) => {
  const project = new Project(`export const flood = task({ command: 'sh flood.sh' });`, {
    'flood.sh': String.raw`
      yes ${'x'.repeat(199)} | head -c 30000000
      head -c 30000000 /dev/zero | tr '\0' x
      head -c 3000000 /dev/zero | tr '\0' '\377'
      exit 1`,
  });
  const command = `'${process.execPath}' --max-old-space-size=24 '${COMMAND}' flood --report | tail -n 2`;
  const { output } = await project.spawn(['sh', '-c', command], { env: { ...env, API_TOKEN: 'xx-a-secret' } }).done;
  expect(output).toMatch(/^BUILD FAILED.*\n1 task: 1 failed\n$/);
  const [, omitted] = /left out (\d+) bytes/.exec(project.read('.slipway/logs/flood.log'));
  expect(statSync(project.path('.slipway/logs/flood.log')).size + Number(omitted)).toBeGreaterThan(63e6);
  expect(statSync(project.path('.slipway/report.html')).size).toBeLessThan(1e6);
});

describe('a drawn plan', () => {
  requires(findProgram('dot'), 'graphviz is not installed');

  test('keeps names as text', async () => {
    const names = ['a"];x[label="b', 'c\\', '\\N<b>&amp;', 'end-->`d`#35;'];
    const project = new Project(`export const all = task({
      dependsOn: ${JSON.stringify(names)}.map((name) => task({ name, command: 'true' })) });`);
    const [dot, mermaid] = await Promise.all([project.run('all --plan=dot'), project.run('all --plan=mermaid')]);
    const { objects, edges } = JSON.parse(execFileSync('dot', ['-Tjson'], { input: dot.stdout, encoding: 'utf8' }));
    expect(objects.map((node) => node._ldraw_.find(({ text }) => text).text)).toEqual([...names, 'all']);
    expect(edges).toHaveLength(names.length);

    const labels = [...mermaid.stdout.matchAll(/^ {2}t\d+\["([^"<>`&]*)<br>run"\]$/gm)].map(([, label]) =>
      label.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code)),
    );
    expect(labels).toEqual([...names, 'all']);
  });
});

describe('an answer that cannot be written', () => {
  requires(existsSync('/dev/full'), 'there is no /dev/full');
  const config = `export const a = task({ description: 'word '.repeat(40_000), command: 'true' });`;
  const run = `'${process.execPath}' '${COMMAND}'`;

  test.each([
    'a --json',
    'a --plan',
    'a --plan=dot',
    '--tasks',
    '--status',
    '--completion bash',
    '--help',
    '--version',
  ])('fails %s', async (args) => {
    const { status, stderr } = await new Project(config).spawn(['sh', '-c', `${run} ${args} >/dev/full`]).done;
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/error: Cannot write to standard output: .*ENOSPC.*\n$/),
    ]);
  });

  test('fails when only its start fits, and is quiet when the reader leaves', async () => {
    const project = new Project(config);
    const cut = await project.spawn(['sh', '-c', `ulimit -f 8; ${run} --tasks >list`]).done;
    expect([cut.status, cut.stderr]).toEqual([1, expect.stringContaining('EFBIG')]);
    const piped = await project.spawn(['sh', '-c', `(${run} --tasks; echo $? >&2) | head -n 1`]).done;
    expect(piped).toMatchObject({ stdout: 'Tasks\n', stderr: '0\n' });
  });
});

test('a log file that is cut short gets one warning, and the task still passes', async () => {
  const project = new Project(`export const loud = task({ command: 'seq 100000' });`);
  const { status, stdout } = await project.spawn(['sh', '-c', `ulimit -f 64; '${process.execPath}' '${COMMAND}' loud`])
    .done;
  expect([status, stdout.match(/warning: the log file ends here.*EFBIG/g)?.length]).toEqual([0, 1]);
  expect(stdout).toContain('[loud] 100000\n');
});
