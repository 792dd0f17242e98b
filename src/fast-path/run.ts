import { setImmediate } from 'node:timers/promises';
import { StateFolder } from '../files/state-folder.js';
import type { Build } from '../graph/build.js';
import type { Plan, Step } from '../graph/step.js';
import { secrets } from '../logs/secrets.js';
import type { Listener, Result, RunEvent, RunReport } from '../runner/events.js';
import type { RunSettings } from '../runner/rules.js';
import type { Run } from '../runner/run.js';
import { now } from '../support/time.js';
import { findDifference, type Facts } from './facts.js';
import { mayHaveNothingToDo, nameOfRequest, processIdentity, signatureOf } from './signature.js';
import { FactStore } from './store.js';

/** An event of a run with nothing to do. A step is given by its index in the plan. */
type StoredEvent =
  | Extract<RunEvent, { message: string }>
  | { type: 'finished'; step: number; result: Omit<Result, 'startedAt' | 'durationMs'> };

/** What a run with nothing to do reported. */
interface StoredRun {
  signature: string;
  events: StoredEvent[];
  /** The steps of its report, in their order there. */
  order: number[];
}

/**
 * Repeats the report of an earlier run that had nothing to do, if all that it looked at is still the same. Otherwise
 * it performs an ordinary run, and stores that one if it had nothing to do.
 */
export class RunWithFastPath implements Pick<Run, 'interrupt' | 'crash' | 'failActive'> {
  /** After a run that did work, it has only listings of files and no result. */
  #store?: FactStore<StoredRun | undefined>;
  /** Missing if the run has work to do in any case. */
  #signature?: string;
  /** The stored facts, of which only the first `checked` paths are known to hold. */
  #earlier?: { facts: Facts; checked: number };
  #run?: Run;
  /** The signals and errors that came before there was a run to take them. */
  readonly #early: ((run: Run) => void)[] = [];

  constructor(
    private readonly build: Build,
    private readonly plan: Plan,
    private readonly settings: RunSettings,
    private readonly emit: Listener,
  ) {}

  async execute(): Promise<RunReport> {
    const report = await this.tryFastPath();
    if (report) return report;
    return this.#store ? this.#runAndRecord(this.#store) : (await this.#createRun(this.emit)).execute();
  }

  /** Returns nothing, and has reported nothing, if the ordinary path has to be taken. */
  async tryFastPath(): Promise<RunReport | undefined> {
    const { build, plan, settings } = this;
    // Yarn reads packages from zip files, whose stats never change.
    if (process.versions.pnp || !plan.steps.some(({ node: { options } }) => options.inputs ?? options.observe))
      return undefined;
    const startedAt = now();
    if (mayHaveNothingToDo(plan, settings)) this.#signature = await signatureOf(build, plan, settings);
    this.#store = new FactStore(new StateFolder(build.root), nameOfRequest(plan), processIdentity());
    const { facts, result } = this.#store.read() ?? {};
    if (!facts) return undefined;
    const checked = result && result.signature === this.#signature ? findDifference(facts, build.tasks) : 0;
    if (!result || checked !== undefined) return void (this.#earlier = { facts, checked: checked ?? 0 });
    // A signal, or an error that the config has left behind, arrives in the next turn of the event loop.
    await setImmediate();
    return this.#early.length > 0 ? undefined : this.#replay(result, now() - startedAt);
  }

  interrupt(signal: string): void {
    this.#tell((run) => run.interrupt(signal));
  }

  crash(error: unknown): void {
    this.#tell((run) => run.crash(error));
  }

  failActive(error: Error): void {
    this.#run?.failActive(error);
  }

  #tell(message: (run: Run) => void): void {
    if (this.#run) message(this.#run);
    else this.#early.push(message);
  }

  async #createRun(emit: Listener): Promise<Run> {
    const { Run } = await import('../runner/run.js');
    this.#run = new Run(this.build, this.plan, this.settings, emit);
    for (const message of this.#early) message(this.#run);
    return this.#run;
  }

  #replay({ events, order }: StoredRun, durationMs: number): RunReport {
    const stepAt = (index: number): Step => this.plan.steps[index] as Step;
    const results = new Map<number, Result>();
    for (const event of events) {
      if (event.type !== 'finished') void this.emit(event);
      else {
        const result = { ...event.result, startedAt: durationMs, durationMs: 0 };
        results.set(event.step, result);
        void this.emit({ type: 'finished', step: stepAt(event.step), result });
      }
    }
    const inOrder = order.map((index) => [stepAt(index), results.get(index) as Result] as const);
    return { ok: true, durationMs, results: new Map(inOrder), errors: [] };
  }

  async #runAndRecord(store: FactStore<StoredRun | undefined>): Promise<RunReport> {
    const { Recorder } = await import('./recorder.js');
    const signature = this.#signature;
    const recorder = new Recorder(this.build, { seesAllCalls: signature !== undefined, earlier: this.#earlier });
    const events: StoredEvent[] = [];
    try {
      const run = await this.#createRun((event) => {
        const stored = storedFormOf(event);
        if (stored) events.push(stored);
        else recorder.end();
        return this.emit(event);
      });
      const report = await run.execute();
      const recorded = recorder.finish();
      const order = [...report.results.keys()].map(({ index }) => index);
      const canRepeat = signature && recorded?.isComplete && report.ok && !report.signal && !holdsSecret(events);
      if (recorded) store.write(recorded.facts, canRepeat ? { signature, events, order } : undefined);
      return report;
    } finally {
      recorder.close();
    }
  }
}

/** Returns nothing for an event that a run with nothing to do does not have. */
function storedFormOf(event: RunEvent): StoredEvent | undefined {
  if (event.type === 'warning' || event.type === 'notice') return event;
  if (event.type !== 'finished') return undefined;
  const { outcome, reason } = event.result;
  // A group succeeds without having started. A service that outlives a run may end at any time.
  const isIdle = ['up-to-date', 'skipped', 'success'].includes(outcome) && !('persistence' in reason);
  return isIdle ? { ...event, step: event.step.index } : undefined;
}

function holdsSecret(events: readonly StoredEvent[]): boolean {
  return events.some((event) => event.type !== 'finished' && secrets.mask(event.message) !== event.message);
}
