import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import type { FileTracer, Launch } from './file-tracer.js';
import { findProgram, programKind } from './find-program.js';
import type { Accesses, WrappedCommand } from './protocol.js';

/** Runs each command inside a wrapper, on systems where a process cannot join the tracer through its variables. */
export class WrappedCommands implements FileTracer {
  readonly #results: string[] = [];
  readonly #seenHere: Accesses[] = [];

  constructor(
    private readonly script: string,
    private readonly addon: string,
    private readonly folder: string,
  ) {}

  prepare(launch: Launch): Launch {
    const { cwd, env } = launch;
    const command = typeof launch.command === 'string' ? launch.command : this.#startable(launch.command, launch);
    if (!command) return launch;
    const files = join(this.folder, String(this.#results.length));
    this.#results.push(`${files}.accesses`);
    const job: WrappedCommand = { addon: this.addon, command, cwd, nodeOptions: env.NODE_OPTIONS, files };
    const wrapper = [process.execPath, this.script, 'wrap', JSON.stringify(job)];
    return { command: wrapper, cwd, env: { ...env, NODE_OPTIONS: undefined } };
  }

  #startable(command: readonly string[], launch: Launch): readonly string[] | undefined {
    const [name = '', ...args] = command;
    const { found, tried } = findProgram(name, launch);
    this.#seenHere.push({ read: tried, written: [], listed: [] });
    if (!found) return undefined;
    const kind = programKind(found);
    return kind === 'lacks-interpreter' ? undefined : kind === 'needs-shell' ? ['/bin/sh', found, ...args] : command;
  }

  finish(): Promise<Accesses[]> {
    const missing = { incomplete: 'the tracer did not report, because it was killed or a process is still running' };
    const read = (file: string): Accesses =>
      ignoreErrors(() => JSON.parse(readFileSync(file, 'utf8')) as Accesses) ?? missing;
    return Promise.resolve([...this.#results.map(read), ...this.#seenHere]);
  }
}
