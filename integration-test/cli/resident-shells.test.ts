// After its first few commands, a run starts command lines through a resident shell. These tests come after that point.
import { realpathSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Project } from './support/project.js';
import { requires } from './support/requirements.js';

const WARM_UP = `export const warmUp = task({ inputs: ['fixtures'], outputs: [], async action(ctx) {
  for (let tries = 0; (await ctx.exec('echo $PPID', { quiet: true })).stdout === String(process.pid); tries++)
    if (tries > 100) throw new Error('No resident shell was used.');
  ctx.log('runner', process.pid);
} });`;

/** A project whose task `t` has these options. */
const late = (options: string, more = '') =>
  new Project(`${WARM_UP} export const t = task({ dependsOn: [warmUp], ${options} }); ${more}`);

function expectResidentParent(output: string) {
  const [runner, parent] = [/runner (\d+)/, /parent (\d+)/].map((pattern) => pattern.exec(output)?.[1]);
  expect(parent).toBeDefined();
  expect(parent).not.toBe(runner);
}

describe('a resident shell', () => {
  requires(realpathSync('/bin/sh').endsWith('/dash'), '/bin/sh is not dash');

  test('gives a command the same variables, folder, descriptors, signals and session as Node does', async () => {
    const probe = [
      'env | grep -v ^SLIPWAY_PROCESS_MARKS= | sort; pwd; pwd -P; umask; cat; echo "$0 $# $-"',
      'ls /proc/$$/fd; readlink /proc/$$/fd/0; grep -E "^Sig(Blk|Ign)" /proc/self/status',
      'set -- $(cat /proc/$$/stat); echo "leads $(($5 == $$)) $(($6 == $$))"; echo error >&2',
    ].join('; ');
    const project = new Project(
      `import { writeFileSync } from 'node:fs';
      const probe = (name, dependsOn) => task({ name, dependsOn, async action(ctx) {
        const env = { TEXT: \`it's "$HOME" \\\`id\\\` \\\\n ; *  \`, EMPTY: '', REMOVED: undefined, SLIPWAY_CALLERS: '' };
        const { stdout, stderr } = await ctx.exec('echo parent $PPID; ' + ${JSON.stringify(probe)}, { cwd: "it's $here", env, quiet: true });
        const [parent, ...rest] = stdout.split('\\n');
        if (name === 'after') ctx.log(parent);
        writeFileSync(name, [...rest, stderr].join('\\n'));
      } });
      ${WARM_UP.replace('task({', "task({ dependsOn: ['before'],")}
      export const before = probe('before', []);
      export const after = probe('after', [warmUp]);`,
      { "it's $here/file": '' },
    );
    const { status, output } = await project.run('after', { env: { REMOVED: '1', NODE_OPTIONS: '--no-warnings' } });
    expect(status, output).toBe(0);
    expectResidentParent(output);
    expect(project.read('before')).toContain('TEXT=it\'s "$HOME" `id` \\n ; *  \n');
    expect(project.read('before')).toContain('leads 1 1\nerror');
    expect(project.read('after')).toBe(project.read('before'));
    expect(project.survivors()).toEqual([]);
  });

  test.each([
    ["command: 'echo hello; exit 7'", /hello[^]*exited with status 7/],
    ["command: 'exit 143'", /exited with status 143/],
    ["command: 'kill -TERM $$'", /was ended by SIGTERM/],
    ["command: 'kill -KILL -$$'", /was ended by SIGKILL/],
    ["command: 'kill -KILL $PPID; sleep 600'", /was ended by SIGKILL/],
    ["command: 'sleep 600', timeout: 100", /timed out after 100 ms/],
    ["command: 'true', cwd: 'missing'", /its folder missing does not exist/],
    ["command: 'if'", /Syntax error[^]*exited with status 2/],
  ])('reports the failure of %s, and the next task still runs', async (options, message) => {
    const project = late(
      `${options}, finalizedBy: ['next']`,
      "export const next = task({ command: 'echo next ran' });",
    );
    const { status, output } = await project.run('t');
    expect(output).toMatch(message);
    expect(output).toContain('[next] next ran');
    expect(status).toBe(1);
    await expect.poll(() => project.survivors()).toEqual([]);
  });

  test('leaves other text, and names that no shell has, to Node', async () => {
    const project = late(`command: 'printf %s "$TEXT" > text\\necho Á >> text', env: { TEXT: 'a\\nÁ', 'a-b': 'c' }`);
    const { status, output } = await project.run('t');
    expect(status, output).toBe(0);
    expect(project.read('text')).toBe('a\nÁÁ\n');
  });

  test('passes on all of a long output', async () => {
    const project = late("command: 'echo parent $PPID; seq 100000'");
    const { output } = await project.run('t');
    expectResidentParent(output);
    expect(project.lines('.slipway/logs/t.log').slice(1)).toEqual(Array.from({ length: 1e5 }, (_, n) => `${n + 1}`));
  });

  test('shows a daemon that only the output gives away, whose output does not reach the next task', async () => {
    const daemon = 'touch started; until [ -e go ]; do sleep 0.02; done; echo stray; touch spoke';
    const project = late(
      `inputs: ['fixtures'], outputs: ['out'],
      command: 'echo parent $PPID; touch out; setsid env -i /bin/sh -c "${daemon}" & until [ -e started ]; do sleep 0.02; done'`,
      "export const next = task({ dependsOn: [t], command: 'touch go; until [ -e spoke ]; do sleep 0.02; done' });",
    );
    const { status, output } = await project.run('next');
    expectResidentParent(output);
    expect(output).toContain('it left a process running');
    expect(output).not.toContain('stray');
    expect(status).toBe(0);
  });

  test.each(['SIGINT', 'SIGKILL'])('leaves nothing after %s to the runner', async (signal) => {
    const orphan = '(setsid env -i TEST_PROJECT=$TEST_PROJECT sleep 600 &)';
    const project = late(`command: 'echo parent $PPID; ${orphan}; sleep 600 & echo asleep; wait'`);
    const running = project.start('t');
    await running.waitFor(/asleep/);
    running.signal(signal);
    expectResidentParent((await running.done).output);
    await expect.poll(() => project.survivors()).toEqual([]);
  });
});
