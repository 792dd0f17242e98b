import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';

export interface Place {
  cwd: string;
  env?: NodeJS.ProcessEnv;
  /** The file for its output. A pipe would make this process compete with it for a core. */
  log: string;
}

/** A tool or a floor. */
export interface Timed {
  label: string;
  /** Makes one run, and returns its time in milliseconds. */
  time: () => Promise<number>;
}

let interrupted = false;

/** Makes the next command throw, so that the clean-up code stops daemons and removes files. */
export function interrupt(): void {
  interrupted = true;
}

export function throwIfInterrupted(): void {
  if (interrupted) throw new Error('interrupted');
}

/** Runs a command and returns its wall time in milliseconds. It throws unless the status is 0. */
export async function execute(command: readonly string[], place: Place): Promise<number> {
  throwIfInterrupted();
  return executeEvenIfInterrupted(command, place);
}

export async function executeEvenIfInterrupted(
  [program = '', ...args]: readonly string[],
  { cwd, env, log }: Place,
): Promise<number> {
  const output = openSync(log, 'w');
  const start = performance.now();
  const child = spawn(program, args, { cwd, env, stdio: ['ignore', output, output] });
  const [status, signal] = (await once(child, 'exit').finally(() => closeSync(output))) as [
    number | null,
    string | null,
  ];
  const elapsed = performance.now() - start;
  if (status === 0) return elapsed;
  const lastLines = readFileSync(log, 'utf8').split('\n').slice(-30).join('\n');
  throw new Error(`${[program, ...args].join(' ')} ended with ${status ?? signal}:\n${lastLines}`);
}
