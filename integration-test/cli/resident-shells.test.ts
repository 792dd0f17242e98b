// After its first few lines of file tools, a run starts such lines through a resident shell. These tests come after that
// point. Their `sort` is a script, which does whatever the variable SCRIPT says.
import { chmodSync, realpathSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Project } from './support/project.js';
import { requires } from './support/requirements.js';

// Node would have given it a socket.
const SAY_START = 'if [ -p /dev/stdout ]; then echo resident; else echo direct; fi';
const WARM_UP = `export const warmUp = task({ dependsOn: ['before'], inputs: ['fixtures'], outputs: [], async action(ctx) {
  for (let tries = 0; (await ctx.exec('sort', { quiet: true })).stdout !== 'resident'; tries++)
    if (tries > 100) throw new Error('No resident shell was used.');
} });`;

function projectWith(config: string) {
  const project = new Project(WARM_UP + config, {
    'node_modules/.bin/sort': `#!/bin/sh\n${SAY_START}\neval "$SCRIPT"`,
  });
  chmodSync(project.path('node_modules/.bin/sort'), 0o755);
  return project;
}

/** A project whose task `t` runs `script` after the warm-up. */
const late = (script: string, options = '', more = '') =>
  projectWith(`export const before = task({});
    export const t = task({ dependsOn: [warmUp], command: 'sort', env: { SCRIPT: ${JSON.stringify(script)} }, ${options} });
    ${more}`);

describe('a resident shell', () => {
  requires(realpathSync('/bin/sh').endsWith('/dash'), '/bin/sh is not dash');

  test('gives a command the same variables, folder, descriptors, signals and session as Node does', async () => {
    const env = {
      TEXT: 'it\'s "$HOME" `id` \\n ; *  ',
      EMPTY: '',
      SLIPWAY_CALLERS: '',
      SCRIPT: [
        'env | grep -v ^SLIPWAY_PROCESS_MARKS= | /usr/bin/sort; pwd; pwd -P; umask; cat',
        'ls /proc/$$/fd; readlink /proc/$$/fd/0; grep -E "^Sig(Blk|Ign)" /proc/self/status',
        'set -- $(cat /proc/$$/stat); echo "own session $(($5 == $6 && ($6 == $$ || $6 == $4)))"; echo error >&2',
      ].join('; '),
    };
    const project = projectWith(`import { writeFileSync } from 'node:fs';
      const probe = (dependsOn) => task({ dependsOn, async action(ctx) {
        const umask = process.umask(0o077);
        const env = { ...${JSON.stringify(env)}, REMOVED: undefined };
        const { stdout, stderr } = await ctx.exec('sort', { cwd: "it's $here", env, quiet: true });
        process.umask(umask);
        writeFileSync(ctx.name, stdout + stderr);
      } });
      export const before = probe([]), after = probe([warmUp]);`);
    project.write("it's $here/file");
    const { status, output } = await project.run('after', { env: { REMOVED: '1', NODE_OPTIONS: '--no-warnings' } });
    expect(status, output).toBe(0);
    expect(project.read('before')).toContain(`TEXT=${env.TEXT}\n`);
    expect(project.read('before')).toMatch(/^direct\n[^]*\n0077\n[^]*own session 1error$/);
    expect(project.read('after')).toBe(project.read('before').replace('direct', 'resident'));
    expect(project.survivors()).toEqual([]);
  });

  test.each([
    ['exit 7', /exited with status 7/],
    ['exit 143', /exited with status 143/],
    ['kill -TERM 0', /was ended by SIGTERM/],
    ['kill -KILL 0', /was ended by SIGKILL/],
  ])('reports the failure of "%s", and the next task still runs', async (script, message) => {
    const project = late(script, "finalizedBy: ['next']", "export const next = task({ command: 'echo next ran' });");
    const { status, output } = await project.run('t');
    expect(output).toContain('[t] resident');
    expect(output).toMatch(message);
    expect(output).toContain('[next] next ran');
    expect(status).toBe(1);
    await expect.poll(() => project.survivors()).toEqual([]);
  });

  test.each([
    ['timeout: 100', /timed out after 100 ms/],
    ["cwd: 'missing'", /its folder missing does not exist/],
  ])('fails a task with %s as Node does', async (options, message) => {
    const project = late('sleep 600', options);
    expect(await project.run('t')).toMatchObject({ status: 1, output: expect.stringMatching(message) });
    await expect.poll(() => project.survivors()).toEqual([]);
  });

  test('fails its command, and stops it, if the shell itself is killed', async () => {
    const project = late('set -- $(cat /proc/$$/stat); set -- $(cat /proc/$6/stat); kill -KILL $4; sleep 600');
    const { status, output } = await project.run('t');
    expect(output).toMatch(/\[t\] resident[^]*was ended by SIGKILL/);
    expect(status).toBe(1);
    await expect.poll(() => project.survivors()).toEqual([]);
  });

  test.each([
    ['another program', "command: 'sort && node -e 0'"],
    ['a path to its own output', "command: 'sort /dev/stdout'"],
    ['a command inside an argument', "command: 'sort $(node -p 0)'"],
    ['a line break in a variable', "command: 'sort', env: { TEXT: 'a\\nb' }"],
    ['text that is not ASCII', "command: 'sort Á'"],
    ['a name that no shell has', "command: 'sort', env: { 'a-b': 'c' }"],
  ])('leaves a line with %s to Node', async (_name, options) => {
    const project = late('', '', `export const other = task({ dependsOn: [warmUp], ${options} });`);
    expect(await project.run('other')).toMatchObject({ status: 0, output: expect.stringContaining('[other] direct') });
  });

  test('passes on all of a long output', async () => {
    const project = late('seq 100000');
    await project.run('t');
    const numbers = Array.from({ length: 1e5 }, (_, index) => `${index + 1}`);
    expect(project.lines('.slipway/logs/t.log')).toEqual(['resident', ...numbers]);
  });

  test('shows a daemon that only the output gives away, whose output does not reach the next task', async () => {
    const daemon = 'touch started; until [ -e go ]; do sleep 0.02; done; echo stray; touch spoke';
    const project = late(
      `touch out; setsid env -i /bin/sh -c "${daemon}" & until [ -e started ]; do sleep 0.02; done`,
      "inputs: ['fixtures'], outputs: ['out']",
      `export const next = task({ dependsOn: [t], command: 'sort',
        env: { SCRIPT: 'touch go; until [ -e spoke ]; do sleep 0.02; done' } });`,
    );
    const { status, output } = await project.run('next');
    expect(output).toMatch(/\[t\] resident[^]*it left a process running[^]*\[next\] resident/);
    expect(output).not.toContain('stray');
    expect(status).toBe(0);
  });

  test.each(['SIGINT', 'SIGKILL'])('leaves nothing after %s to the runner', async (signal) => {
    const project = late('(setsid env -i sleep 600 &); sleep 600 & echo asleep; wait');
    const running = project.start('t');
    await running.waitFor(/resident[^]*asleep/);
    running.signal(signal);
    await running.done;
    await expect.poll(() => project.survivors()).toEqual([]);
  });
});
