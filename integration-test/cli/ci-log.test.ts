import { expect, test } from 'vitest';
import { Project } from './support/project.js';

/** Reads a log as GitHub's runner does: its commands, and its other lines with the group that each is in. */
function readAsRunner(log: string) {
  const commands = [];
  const lines = [];
  let group;
  for (const text of log.split(/\r\n?|\n/)) {
    const [, name, properties = '', data] =
      /^\s*::([\w-]+)(?: (.*?))?::(.*)/.exec(text) ?? /##\[(.*?)\]()(.*)/.exec(text) ?? [];
    if (name === 'group') expect(group).toBeUndefined();
    if (name === 'group' || name === 'endgroup') group = data || undefined;
    else if (name) {
      const pairs = properties.split(',').map((pair) => pair.split('=').map(decodeURIComponent));
      commands.push({ name, ...Object.fromEntries(pairs), message: decodeURIComponent(data) });
    } else lines.push({ text, group });
  }
  return { commands, lines, unfolded: lines.filter(({ group }) => !group).map(({ text }) => text) };
}

test('a hung task has its output in the log, in whole lines and under its name, when the job is cancelled', async () => {
  const project = new Project(String.raw`
    export const hung = task({ command: 'printf "\\033[31mhal"; touch half; sh fixtures/wait.sh other >/dev/null; printf "f\\033[0m\\n10%%\\r20%%\\nstuck at"; sleep 600' });
    export const other = task({ command: 'sh fixtures/wait.sh half; touch other' });
    export const all = task({ dependsOn: [hung, other] });`);
  const run = project.start('all -j 2', { env: { CI: 'true' } });
  await run.waitFor(/\[hung\] 20%\n/);
  run.signal('SIGTERM');
  const { status, stdout } = await run.done;
  expect(status).toBe(143);
  expect(stdout).toContain('[hung] half\n[hung] 20%\n');
  expect(stdout).toContain('[hung] stuck at\n');
  expect(stdout).not.toMatch(/[\x1B\r]/);
});

test('on GitHub Actions, output streams into groups, and failures stay in sight and are annotated', async () => {
  const project = new Project(
    String.raw`
    export const slow = task({ command: 'sh fixtures/wait.sh go' });
    export const suite = task({ name: 'a,b::c', junit: 'junit.xml', async action(ctx) {
      await ctx.exec('sh fixtures/wait.sh go; cat hostile.txt; cp made.xml junit.xml');
      throw new Error('100% wrong\n::notice::from a message');
    } });
    export const all = task({ dependsOn: [slow, suite] });
    console.log('::notice::from the config');`,
    {
      'hostile.txt':
        '::add-mask::a\n  ::endgroup::\nx\r::stop-commands::t\nsee ##[warning]b\n\n</pre><img src=x> | *c*\n',
      'made.xml': '<testsuite><testcase name="one, two"><failure message="##[error]no"/></testcase></testsuite>',
      'summary.md': 'an earlier command\n',
    },
  );
  const env = {
    GITHUB_ACTIONS: 'true',
    GITHUB_STEP_SUMMARY: project.path('summary.md'),
    GITHUB_WORKSPACE: project.path('..'),
  };
  const run = project.start('all -j 2', { env });
  await run.waitFor(/waiting for go[^]*waiting for go/);
  project.write('go');
  const { status, stdout } = await run.done;
  expect(status).toBe(1);

  const { commands, lines, unfolded } = readAsRunner(stdout);
  expect(lines.find(({ text }) => text === '[slow] waiting for go').group).toContain('slow');
  expect(lines.find(({ text }) => text === '[a,b::c] waiting for go').group).toContain('a,b::c');
  expect(unfolded.join('\n')).toMatch(
    /FAILED: 100% wrong.*a,b::c failed: .*one, two.*add-mask.*rerun: .*BUILD FAILED/s,
  );
  expect(commands).toEqual([
    {
      name: 'error',
      title: 'a,b::c failed',
      file: 'project/build.config.ts',
      line: '5',
      message: expect.stringMatching(/^100% wrong\n.*\nRerun: run a,b::c$/s),
    },
    { name: 'error', title: 'a,b::c: one, two', message: '# #[error]no' },
  ]);

  const [earlier, blank, html, ...rest] = project.lines('summary.md');
  expect([earlier, blank, rest]).toEqual(['an earlier command', '', ['']]);
  expect(html).toMatch(/^<div>.*BUILD FAILED.*one, two.*&#60;img src=x&#62;.*<code>slow<\/code><\/td><td>succeeded/);
  expect(html).not.toContain('<img');
});

test('on GitHub Actions, --json stays one true document, and a flaky task is annotated', async () => {
  const project = new Project(`
    export const flaky = task({ retries: 1, command: 'test -e tried || { touch tried; exit 1; }' });
    export const bad = task({ dependsOn: [flaky], action() { throw new Error('##[warning]x'); } });`);
  const { tasks, stdout, stderr } = await project.json('bad', {
    env: { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: project.path('no/such/folder') },
  });
  expect(tasks.bad.error).toBe('##[warning]x');
  expect(readAsRunner(stdout).commands).toEqual([]);
  expect(readAsRunner(stderr).commands.map(({ title }) => title)).toEqual(['bad failed', 'flaky is flaky']);
  expect(stderr).toContain('warning: the job summary could not be written');
});
