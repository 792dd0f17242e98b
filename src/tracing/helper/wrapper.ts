// A wrapped command runs below three processes. The first stands in for it, and ends as it did. The second holds the
// tracer, and has to stay for as long as a traced daemon does. The third is traced: it starts the command in its own
// folder and notes how it ended, because the tracer needs the root as its folder and does not report signals.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'node:path';
import { errorMessage, ignoreErrors, signalStatus } from '../../support/errors.js';
import { settlesWithin } from '../../support/time.js';
import type { WrappedCommand } from '../protocol.js';
import { runTraced } from './run-traced.js';

const REPORT_GRACE = 2000;

interface Ending {
  code: number | null;
  signal?: NodeJS.Signals | null;
}

const argumentsFor = (role: string, job: WrappedCommand): string[] => [
  process.argv[1] ?? '',
  role,
  JSON.stringify(job),
];

const readEnding = ({ files }: WrappedCommand): Ending | undefined =>
  ignoreErrors(() => JSON.parse(readFileSync(`${files}.ending`, 'utf8')) as Ending);

export async function standIn(job: WrappedCommand): Promise<void> {
  const holder = spawn(process.execPath, argumentsFor('trace', job), { stdio: 'inherit', windowsHide: true });
  const exited = once(holder, 'exit');
  let ending: Ending | undefined;
  while (!ending && !(await settlesWithin(exited, 100))) ending = readEnding(job);
  await settlesWithin(exited, REPORT_GRACE);
  const { code, signal } = ending ?? readEnding(job) ?? { code: null, signal: 'SIGKILL' };
  if (signal) {
    // Removing a signal's last listener restores its default action, even where Node starts out ignoring it.
    ignoreErrors(() => process.on(signal, () => {}).removeAllListeners(signal));
    ignoreErrors(() => process.kill(process.pid, signal));
  }
  process.exit(code ?? signalStatus(signal ?? 'SIGKILL'));
}

export async function trace(job: WrappedCommand): Promise<void> {
  let accesses = await runTraced(job.addon, parse(job.cwd).root, [process.execPath, ...argumentsFor('start', job)]);
  if ('incomplete' in accesses && !existsSync(`${job.files}.started`)) await start(job);
  else if (!readEnding(job)) accesses = { incomplete: 'the process that started the command was killed' };
  ignoreErrors(() => writeFileSync(`${job.files}.accesses`, JSON.stringify(accesses)));
}

export async function start({ command, cwd, nodeOptions, files }: WrappedCommand): Promise<void> {
  writeFileSync(`${files}.started`, '');
  const [program = '', ...args] = typeof command === 'string' ? [command] : command;
  let ending: Ending;
  try {
    const env = { ...process.env, NODE_OPTIONS: nodeOptions, PWD: cwd };
    const shell = typeof command === 'string';
    const child = spawn(program, args, { cwd, env, shell, stdio: 'inherit', windowsHide: true });
    await once(child, 'exit');
    ending = { code: child.exitCode, signal: child.signalCode };
  } catch (error) {
    process.stderr.write(`${errorMessage(error)}\n`);
    ending = { code: 127 };
  }
  writeFileSync(`${files}.ending`, JSON.stringify(ending));
}
