import { resolve } from 'node:path';
import type { ExecOptions, ExecResult } from '../define/context.js';
import type { Command } from '../define/task-options.js';
import type { ProcessTree } from '../processes/process-tree.js';
import { describeExit, type OutputSink } from '../processes/spawn.js';
import { signalStatus, TaskError } from '../support/errors.js';
import { commandLine, mergeVariables } from '../support/shell.js';
import { observed, requireFolder, type Scope } from './scope.js';
import { secrets } from '../logs/secrets.js';

const CAPTURE_LIMIT = 32 * 2 ** 20;

/** Runs a command in `tree` to its end. Its output goes to the log, and with `capture` into the result too. */
export async function runCommand(
  command: Command,
  scope: Scope,
  tree: ProcessTree,
  options: ExecOptions & { capture?: boolean } = {},
): Promise<ExecResult> {
  const cwd = resolve(scope.cwd, options.cwd ?? '.');
  if (scope.options.action) scope.onExec?.(command, cwd);
  if (options.env) secrets.learn(options.env);
  const streams = { stdout: new Capture(), stderr: new Capture() };
  const sink: OutputSink = (chunk, name) => {
    if (options.capture) streams[name].add(chunk);
    return options.quiet ? undefined : scope.log.write(chunk, streams[name]);
  };
  const output = scope.options.interactive && !options.quiet ? 'terminal' : sink;
  const env = mergeVariables(scope.env, options.env, { PWD: cwd });
  const child = await tree.spawn(...observed(scope, command, { cwd, env, output, stdoutIsTaken: scope.stdoutIsTaken }));
  const exit = await child.ended;
  await child.drain();
  if (!options.quiet) scope.log.flush();

  if (exit.startError) requireFolder(cwd);
  if (exit.startError || (exit.code !== 0 && !options.allowFailure)) {
    if (options.quiet) void scope.log.write(streams.stderr.bytes(), streams.stderr);
    throw new TaskError(`the command ${describeExit(exit, command)}`, {
      command: commandLine(command),
      exitCode: exit.code,
    });
  }
  return {
    exitCode: exit.code ?? signalStatus(exit.signal ?? 'SIGKILL'),
    get stdout() {
      return streams.stdout.text();
    },
    get stderr() {
      return streams.stderr.text();
    },
  };
}

class Capture {
  #chunks: Buffer[] = [];
  #size = 0;

  add(chunk: Buffer): void {
    this.#size += chunk.length;
    if (this.#size > CAPTURE_LIMIT) this.#chunks = [];
    else this.#chunks.push(chunk);
  }

  bytes(): Buffer {
    return Buffer.concat(this.#chunks);
  }

  text(): string {
    if (this.#size > CAPTURE_LIMIT) throw new TaskError('a command printed over 32 MB. Send its output to a file.');
    return String(this.bytes()).replace(/\r?\n$/, '');
  }
}
