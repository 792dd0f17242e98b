import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, describe, expect, test } from 'vitest';
import { posixSpawn } from '../../src/processes/posix-spawn.js';

const folder = mkdtempSync(join(tmpdir(), "it's $a folder-"));
afterAll(() => rmSync(folder, { recursive: true }));

const AWKWARD = ['', ' two  words ', '$(echo no) `no` "\'\\', 'line\nbreak', 'ünï 😀', 'x'.repeat(100_000)];
const usual = { cwd: folder, env: { PATH: process.env.PATH }, stdio: ['ignore', 'pipe', 'pipe'], detached: true };

async function outcomeOf(child) {
  const [exit, stdout, stderr] = await Promise.all([once(child, 'exit'), text(child.stdout), text(child.stderr)]);
  return { exit, stdout, stderr };
}

describe.runIf(process.platform === 'linux' && !process.env.LD_PRELOAD)('posixSpawn', () => {
  test.each([
    ['an exit status', 'echo out; echo err >&2; exit 143', [143, null]],
    ['a signal', 'kill -TERM $$', [null, 'SIGTERM']],
    ['the folder and the parent', 'pwd; echo $PPID', [0, null]],
    ['blocked and ignored signals', 'exec grep "^Sig[BI]" /proc/self/status', [0, null]],
    ['open files', 'ls /proc/self/fd; grep -h flags /proc/$$/fdinfo/[012]; readlink /proc/$$/fd/0', [0, null]],
    ['its own session', 'set -- $(cat /proc/$$/stat); test "$5 $6" = "$$ $$"', [0, null]],
    ['a lot of output', 'seq 100000', [0, null]],
  ])("gives the same as Node's spawn for %s", async (_name, line, exit) => {
    const options = { ...usual, shell: true };
    const outcome = await outcomeOf(posixSpawn(line, [], options));
    expect(outcome.exit).toEqual(exit);
    expect(outcome).toEqual(await outcomeOf(spawn(line, [], options)));
  });

  test('passes arguments and variables as they are', async () => {
    const printed = await outcomeOf(posixSpawn('printf', ['%s|', ...AWKWARD], usual));
    expect(printed.stdout).toBe(`${AWKWARD.join('|')}|`);
    const env = { ...usual.env, ...Object.fromEntries(AWKWARD.map((value, index) => [`odd.name-${index}`, value])) };
    const { stdout } = await outcomeOf(posixSpawn('env', [], { ...usual, env: { ...env, UNSET: undefined } }));
    expect(stdout).toBe(
      Object.entries(env)
        .map(([name, value]) => `${name}=${value}\n`)
        .join(''),
    );
  });

  test('has a pipe to the input if it is asked for one', async () => {
    const child = posixSpawn('cat', [], { ...usual, stdio: ['pipe', 'pipe', 'pipe'] });
    child.stdin.end('typed');
    expect((await outcomeOf(child)).stdout).toBe('typed');
  });

  test('reports each of many processes that end together', async () => {
    const statuses = Array.from({ length: 20 }, (_, index) => index);
    const children = statuses.map((status) => posixSpawn(`exit ${status}`, [], { ...usual, shell: true }));
    expect((await Promise.all(children.map(outcomeOf))).map(({ exit }) => exit[0])).toEqual(statuses);
  });

  test('notices an exit after other code has removed its listener', async () => {
    const child = posixSpawn('cat', [], { ...usual, stdio: ['pipe', 'pipe', 'pipe'] });
    process.removeAllListeners('SIGCHLD');
    child.stdin.end();
    expect((await outcomeOf(child)).exit).toEqual([0, null]);
  });

  test("leaves what it cannot start to Node's spawn, and keeps no file open", () => {
    writeFileSync(join(folder, 'no-first-line'), 'echo hello', { mode: 0o755 });
    const before = readdirSync('/proc/self/fd');
    expect([
      posixSpawn('no-such-program', [], usual),
      posixSpawn('./no-first-line', [], usual),
      posixSpawn('true', [], { ...usual, cwd: join(folder, 'missing') }),
      posixSpawn('true', ['cut\0short'], usual),
      posixSpawn('true', ['x'.repeat(3_000_000)], usual),
      posixSpawn('true', [], { ...usual, env: { PATH: `.:${process.env.PATH}` } }),
      posixSpawn('true', [], { ...usual, stdio: ['pipe', 1, 2] }),
    ]).toEqual(Array(7).fill(undefined));
    expect(readdirSync('/proc/self/fd')).toEqual(before);
  });
});
