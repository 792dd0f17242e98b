import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { onTestFinished, vi } from 'vitest';

export const ROOT = join(import.meta.dirname, '../../..');
export const ESBUILD = join(ROOT, `node_modules/@esbuild/${process.platform}-${process.arch}/bin/esbuild`);

vi.mock('../../../src/tracing/bundled.js', () => ({
  bundledScript: (name) => `${import.meta.dirname}/../../../dist/${name}.js`,
}));
export const { Observation } = await import('../../../src/tracing/observation.js');

/** A folder of files for one test, with a temporary folder and a user's cache of its own beside it. */
export function workspace(files = {}) {
  const base = realpathSync(mkdtempSync(join(tmpdir(), 'trace-')));
  const [cwd, temporary, cache] = ['work', 'tmp', 'the cache'].map((name) => join(base, name));
  for (const folder of [cwd, temporary]) mkdirSync(folder);
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), content, { mode: 0o755 });
  }
  vi.stubEnv('TMPDIR', temporary);
  vi.stubEnv('XDG_CACHE_HOME', cache);
  vi.stubEnv('NODE_EXTRA_CA_CERTS', undefined);
  vi.stubEnv('NODE_DISABLE_COMPILE_CACHE', '1');
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(base, { recursive: true, force: true });
  });

  const start = (command, { env = {}, observation = undefined } = {}) => {
    const plain = { cwd, env: { ...process.env, ...env } };
    const [changed, options] = observation?.prepare(command, plain) ?? [command, plain];
    const [program, ...args] = [changed].flat();
    const child = spawn(program, args, { ...options, shell: typeof changed === 'string', detached: true });
    const streams = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (streams[name] += chunk));
    const done = once(child, 'close').then(
      ([code, signal]) => ({ code, signal, ...streams }),
      (error) => ({ startError: error.code }),
    );
    return { child, streams, done };
  };

  return {
    base,
    cwd,
    temporary,
    cache,
    start,
    async observe(command, { env = {}, traceFiles = true, input = '' } = {}) {
      const observation = await Observation.open({ traceFiles });
      const { child, done } = start(command, { env, observation });
      child.stdin?.on('error', () => {}).end(input);
      return { result: await done, trace: await observation.finish() };
    },
    /** Those of the paths that are in the folder, relative to it. */
    local: (paths) => [...paths].flatMap((path) => (path.startsWith(`${cwd}/`) ? [relative(cwd, path)] : [])).sort(),
    /** The temporary files, and the processes whose arguments name one of these folders. */
    leftovers: () => [...readdirSync(temporary), ...commandLines().filter((line) => line.includes(base))],
  };
}

export function commandLines() {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      return [`${pid} ${readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ')}`];
    } catch {
      return [];
    }
  });
}

export const node = (code) => [process.execPath, '-e', code];
