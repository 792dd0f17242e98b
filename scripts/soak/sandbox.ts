import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { boundAmong, processesOf } from './leftovers.js';

const COMMAND = join(import.meta.dirname, '../../dist/run.js');
// Slipway promises to stop within the stop timeout plus two seconds. The project's longest timeout is one second.
const GRACE = 3000;
// After this, the runner itself counts as a survivor.
const HANG = 60_000;

export const STAGES = ['before any service', 'while services start', 'during the test', 'while services stop'] as const;

export interface PlannedSignal {
  signal: NodeJS.Signals;
  target: 'process' | 'group';
  afterMs: number;
}

export interface Outcome {
  status: number | null;
  durationMs: number;
  output: string;
  /** How far the run had come when it was signalled. Missing if it was not. */
  stage?: (typeof STAGES)[number];
  processes: string[];
  ports: number[];
}

/** A copy of the project in project/, which is run again and again. */
export class Sandbox {
  readonly #folder = realpathSync(mkdtempSync(join(tmpdir(), 'slipway-soak-')));
  readonly #events = join(this.#folder, 'events.log');

  constructor() {
    cpSync(join(import.meta.dirname, 'project'), this.#folder, { recursive: true });
  }

  /** Runs the build once, and counts what is left. Leftovers are then killed, so that they count only once. */
  async run(planned?: PlannedSignal): Promise<Outcome> {
    writeFileSync(this.#events, '');
    const started = performance.now();
    const runner = spawn(process.execPath, [COMMAND, 'test', 'isolated', '--rerun'], {
      cwd: this.#folder,
      env: { ...process.env, SOAK_FOLDER: this.#folder, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    let output = '';
    for (const stream of [runner.stdout, runner.stderr]) stream.on('data', (chunk) => (output += String(chunk)));
    let stage: Outcome['stage'];
    const send = ({ signal, target }: PlannedSignal): void => {
      stage = this.#stage();
      kill(Number(runner.pid) * (target === 'group' ? -1 : 1), signal);
    };
    const timer = planned && setTimeout(send, planned.afterMs, planned);
    await Promise.race([once(runner, 'exit'), sleep(HANG, undefined, { ref: false })]);
    clearTimeout(timer);
    const durationMs = performance.now() - started;
    const left = await this.#leftovers();
    return { status: runner.exitCode, durationMs, output, stage, ...left };
  }

  remove(): void {
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async #leftovers(): Promise<Pick<Outcome, 'processes' | 'ports'>> {
    const deadline = performance.now() + GRACE;
    // A single scan can miss a process that forks and exits during the scan.
    for (let emptyScans = 0; emptyScans < 2 && performance.now() < deadline; await sleep(20)) {
      emptyScans = processesOf(this.#folder).length === 0 ? emptyScans + 1 : 0;
    }
    const survivors = processesOf(this.#folder);
    const ports = boundAmong(readFileSync(this.#events, 'utf8').match(/\d+/g)?.map(Number) ?? []);
    for (const { pid } of survivors) kill(pid, 'SIGKILL');
    return { processes: survivors.map(({ pid, command }) => `process ${pid}: ${command}`), ports };
  }

  #stage(): Outcome['stage'] {
    const events = readFileSync(this.#events, 'utf8');
    return STAGES[['port', 'test began', 'test ended'].filter((event) => events.includes(event)).length];
  }
}

function kill(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has just ended.
  }
}
