import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { untracked } from '../processes/own-children.js';
import { errorMessage } from '../support/errors.js';
import { resolveFrom } from './addon.js';
import { Observation } from './observation.js';
import { TemporaryFolder } from './temporary-folder.js';

const TIMEOUT = 30_000;

/** Checks that the tracer reports what three kinds of program read. Returns what went wrong, if anything did. */
export async function selfCheck(): Promise<string | undefined> {
  let folder: TemporaryFolder | undefined;
  try {
    folder = new TemporaryFolder();
    return await checkIn(realpathSync.native(folder.path));
  } catch (error) {
    return errorMessage(error);
  } finally {
    folder?.remove();
  }
}

async function checkIn(cwd: string): Promise<string | undefined> {
  const probes = [
    { reader: 'a shell', file: 'a.js', command: 'read line < a.js' },
    { reader: 'Node', file: 'b.js', command: [process.execPath, '-e', 'fs.promises.readFile("b.js")'] },
    { reader: 'esbuild', file: 'c.js', command: [esbuildProgram(), 'c.js'] },
  ];
  for (const { file } of probes) writeFileSync(join(cwd, file), '0;\n');
  const observation = await Observation.open({ traceFiles: true });
  const env = { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined };
  const succeeded = await Promise.all(
    probes.map(({ command }) => succeeds(observation.prepare(command, { cwd, env }))),
  );
  const { read, incomplete } = await observation.finish();
  const failed = probes.find((_probe, index) => !succeeded[index]);
  const missed = probes.find(({ file }) => !read.has(join(cwd, file)));
  return (
    incomplete ??
    (failed && `${failed.reader} did not run under the tracer`) ??
    (missed && `the tracer missed a file that ${missed.reader} read`)
  );
}

async function succeeds([command, options]: ReturnType<Observation['prepare']>): Promise<boolean> {
  const [program = '', ...args] = typeof command === 'string' ? [command] : command;
  const settings = { shell: typeof command === 'string', windowsHide: true, timeout: TIMEOUT };
  try {
    const child = untracked(() =>
      spawn(program, args, { ...options, ...settings, stdio: 'ignore', killSignal: 'SIGKILL' }),
    );
    return (await once(child, 'exit'))[0] === 0;
  } catch {
    return false;
  }
}

/** esbuild is linked statically, so it makes its system calls without the C library. */
function esbuildProgram(): string {
  const name = `@esbuild/${process.platform}-${process.arch}/bin/esbuild`;
  return process.env.ESBUILD_BINARY_PATH ?? resolveFrom(name, resolveFrom('esbuild'));
}
