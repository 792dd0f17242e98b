import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { MARKS_VARIABLE } from '../processes/members.js';
import { system } from '../processes/system.js';
import { errorMessage, ignoreErrors } from '../support/errors.js';
import { commandLine } from '../support/shell.js';
import { sleep, yieldToEventLoop } from '../support/time.js';
import { ALREADY_TRACED, findAddon, isGlibc, isTraced, tracerPackage } from './addon.js';
import { CoverageFolder } from './coverage-folder.js';
import type { FileTracer, Launch } from './file-tracer.js';
import { installScript } from './folders.js';
import { variablesInEnvFile, variablesInLine } from './named-variables.js';
import { keepingPreload, withLineKeepingPreload } from './node-options.js';
import { PathNormaliser } from './normalise.js';
import { findProtectedProgram } from './protected-programs.js';
import { preloadVariables, REPORTS_VARIABLE, SESSION_VARIABLE, TYPE_ONLY } from './protocol.js';
import { readReports } from './read-reports.js';
import { SharedSession } from './shared-session.js';
import { telemetryOptOuts } from './telemetry.js';
import { TemporaryFolder } from './temporary-folder.js';
import { emptyTrace, type Trace } from './trace.js';
import { WrappedCommands } from './wrapped-commands.js';

export type { Trace } from './trace.js';

const LARGE_TRACE = 50_000;
const OWN_VARIABLES = [REPORTS_VARIABLE, SESSION_VARIABLE, MARKS_VARIABLE, 'FSPY', 'FSPY_PAYLOAD'];

/** Watches the commands of one task or service. If it cannot, they run as usual and the trace says why. */
export class Observation {
  readonly #trace = emptyTrace();
  readonly #scripts: string[] = [];
  #folder?: TemporaryFolder;
  #reporting?: { preload: string; file: string };
  #tracer?: FileTracer;
  #coverage?: CoverageFolder;
  #finished?: Promise<Trace>;

  private constructor() {}

  /** Without `traceFiles`, only the preload for Node is used. This never throws. */
  static async open({
    traceFiles,
    coverage = false,
  }: {
    traceFiles: boolean;
    coverage?: boolean;
  }): Promise<Observation> {
    const observation = new Observation();
    await observation.#open(traceFiles, coverage).catch((error) => observation.#missed(errorMessage(error)));
    return observation;
  }

  async #open(traceFiles: boolean, coverage: boolean): Promise<void> {
    const preload = await installScript('preload');
    this.#folder = new TemporaryFolder();
    const file = join(this.#folder.path, 'reports');
    writeFileSync(file, '');
    this.#reporting = { preload, file };
    this.#scripts.push(preload);
    if (coverage) {
      this.#coverage = new CoverageFolder(join(this.#folder.path, 'coverage'));
      mkdirSync(this.#coverage.notices, { recursive: true });
    }
    if (!traceFiles) return;
    if (isTraced(process.env)) throw new Error(ALREADY_TRACED);
    const addon = findAddon();
    if (!addon) throw new Error(`${tracerPackage()} is not installed`);
    const script = await installScript('tracer');
    this.#scripts.push(script);
    this.#tracer = isGlibc()
      ? await SharedSession.open(script, addon)
      : new WrappedCommands(script, addon, this.#folder.path);
  }

  /** Returns the command and the options to start in place of these, so that the command is observed. */
  prepare<Options extends Omit<Launch, 'command'>>(
    command: Launch['command'],
    options: Options,
  ): [Launch['command'], Options] {
    if (this.#finished || !this.#reporting) return [command, options];
    this.#trace.commandLines.push(commandLine(command));
    const env = {
      ...options.env,
      ...telemetryOptOuts(options.env),
      ...preloadVariables(options.env, this.#reporting.preload, [this.#reporting.file], this.#coverage?.path),
      // The tracer cannot see what Node opens through io_uring.
      ...(this.#tracer && process.platform === 'linux' && { UV_USE_IO_URING: '0' }),
    };
    const { preload } = this.#reporting;
    const plain = {
      command:
        typeof command === 'string' ? keepingPreload(command, preload) : withLineKeepingPreload(command, preload),
      cwd: options.cwd,
      env,
    };
    const launch = this.#tracer?.prepare(plain) ?? plain;
    return [launch.command, { ...options, env: launch.env }];
  }

  /** Call this before the processes are stopped, so that they report their coverage when the signal comes. */
  async prepareForStop(force: AbortSignal): Promise<void> {
    const folder = this.#coverage;
    const tests = ignoreErrors(() => folder?.processes().map((pid) => folder.notify(pid))) ?? [];
    while (!tests.every((isReady) => isReady()) && !force.aborted) await sleep(2);
  }

  /** Call this once the processes have ended or been stopped. It cleans up, and never throws or hangs. */
  finish(): Promise<Trace> {
    return (this.#finished ??= this.#collect()
      .catch((error) => this.#missed(`the reports could not be read: ${errorMessage(error)}`))
      .then(() => {
        this.#folder?.remove();
        return this.#trace;
      }));
  }

  async #collect(): Promise<void> {
    const trace = this.#trace;
    const paths = new PathNormaliser();
    const typeOnly = new Set<string>();
    for (const accesses of (await this.#tracer?.finish()) ?? []) {
      if ('incomplete' in accesses) this.#missed(accesses.incomplete);
      else {
        if (accesses.read.length > LARGE_TRACE) limitHeapGrowth();
        for (const kind of ['read', 'written', 'listed'] as const) {
          for (const [index, path] of accesses[kind].entries()) {
            const into = kind === 'read' && path.startsWith(`${TYPE_ONLY}/`) ? typeOnly : trace[kind];
            if (!this.#isOwn(path)) into.add(paths.normalise(path));
            if (index % 4096 === 4095) await yieldToEventLoop();
          }
        }
      }
    }
    if (this.#reporting) await readReports(this.#reporting.file, statSync(this.#reporting.file).size, trace, paths);
    trace.coverage = this.#coverage?.read();
    if (this.#tracer && system.hasProtectedPrograms) trace.untracedProgram = findProtectedProgram(trace.read);
    // A folder's names already say that the file is there.
    for (const path of typeOnly) if (!trace.listed.has(dirname(path))) trace.read.add(path);
    for (const link of paths.links) trace.read.add(link);
    trace.commandLines = [...new Set(trace.commandLines)];
    const named = [...trace.commandLines.flatMap(variablesInLine), ...[...trace.read].flatMap(variablesInEnvFile)];
    for (const name of named) trace.variables.add(name);
    for (const name of OWN_VARIABLES) trace.variables.delete(name);
  }

  #isOwn(path: string): boolean {
    return this.#scripts.includes(path) || path.startsWith(`${this.#folder?.path}${sep}`);
  }

  #missed(why: string): void {
    this.#trace.incomplete ??= why;
  }
}

/** By default, V8 lets the heap grow to several times what is in use before it collects. */
function limitHeapGrowth(): void {
  process.getBuiltinModule('node:v8').setFlagsFromString('--heap-growing-percent=30 --semi-space-growth-factor=1');
}
