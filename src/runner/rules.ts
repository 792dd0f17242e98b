// The decisions that a run and a dry run must make alike.
import type { Shard } from '../define/context.js';
import type { Fingerprinter } from '../freshness/fingerprinter.js';
import type { StaleReason } from '../freshness/reasons.js';
import type { StepState } from '../freshness/step-state.js';
import { checkUpToDate, type Rerun, type Staleness } from '../freshness/up-to-date.js';
import { copyLayoutOf } from '../graph/copies.js';
import { isService, type Step } from '../graph/step.js';
import type { Persistence } from '../persistent-services/pool.js';
import { UserError } from '../support/errors.js';
import type { Listener, Reason } from './events.js';

// A test sees its connection break a moment before the runner learns that the server has died.
export const SERVICE_DEATH_DELAY = 50;

export interface RunSettings {
  jobs: number;
  continueAfterFailure: boolean;
  rerun: Rerun;
  useCache: boolean;
  detach: boolean;
  shard?: Shard;
  /** Reports which code of the Node services ran. */
  coverage?: boolean;
  /** Sends what up-to-date and restored tasks printed when they last ran. */
  replayOutput: boolean;
  /** These get a free slot first. Under --watch, they lead to the tasks that an edit concerns. */
  preferred?: ReadonlySet<Step>;
  /** Standard output carries a document, so an interactive task gets standard error in its place. */
  stdoutIsTaken?: boolean;
}

export async function conditionHolds({ node: { options } }: Step): Promise<boolean> {
  return Boolean(typeof options.onlyIf === 'function' ? await options.onlyIf() : (options.onlyIf ?? true));
}

/** Says why a task has to run, or returns nothing if it is up to date. */
export async function checkTask(
  state: StepState,
  settings: Pick<RunSettings, 'rerun' | 'coverage'>,
  fingerprinter: Fingerprinter,
): Promise<Staleness | undefined> {
  const stale = await checkUpToDate(state, settings.rerun, fingerprinter);
  return !forcedReasonOf(stale?.reason) && settings.coverage && givesCoverageOnlyByRunning(state.step)
    ? { reason: { id: 'rerun', flag: '--coverage' }, mayRestore: false }
    : stale;
}

/** Coverage is kept only for the copies of an isolated task. Any other user of a server has to run to give some. */
function givesCoverageOnlyByRunning(step: Step): boolean {
  const services = step.node.options.isolate ? copyLayoutOf(step).shared.filter(isService) : step.needs;
  return !step.isSetupTask && services.some(({ node }) => node.options.command);
}

/** The reason, if it makes every file of an isolated task run. */
export function forcedReasonOf(stale?: StaleReason): StaleReason | undefined {
  return stale?.id === 'rerun' ? stale : undefined;
}

/** `members` has the outcomes of a group's dependencies. */
export function groupOutcome(members: readonly (string | undefined)[]): 'success' | 'up-to-date' {
  const didWork = members.includes('success') || members.includes('from-cache');
  return !didWork && members.includes('up-to-date') ? 'up-to-date' : 'success';
}

/** Why a stop step does nothing, if so. A service that outlives the run is stopped only on request. */
export function whyNotStop(stop: Step, started: boolean, persistence?: Persistence): Reason | undefined {
  const task = stop.node.stops?.name ?? stop.stops?.name ?? '';
  if (persistence) return stop.requested ? undefined : { id: 'service-stays-up', task, persistence };
  return started ? undefined : { id: 'service-not-running', task };
}

export function warnOfUnmatchedInputs(emit: Listener, { step, files }: StepState): void {
  for (const pattern of files.unmatched) {
    void emit({ type: 'warning', name: step.name, message: `its input "${pattern}" matches nothing` });
  }
}

/** Many tasks may share an env file, so `warned` holds what this run has already said. */
export function warnOfEnvFiles(emit: Listener, { envWarnings = [] }: StepState, warned: Set<string>): void {
  for (const message of envWarnings) {
    if (!warned.has(message)) void emit({ type: 'warning', message });
    warned.add(message);
  }
}

/** An audit that saw nothing would pass. */
export async function requireTracer(fingerprinter: Pick<Fingerprinter, 'tracerStatus'>): Promise<void> {
  const status = await fingerprinter.tracerStatus();
  if (status.available) return;
  const cause = {
    'turned-off': 'SLIPWAY_TRACE is off',
    windows: 'it cannot be used on Windows',
    'not-installed': 'it is not installed',
    'self-check-failed': 'it does not work here',
  }[status.why];
  throw new UserError(`--audit needs the tracer, but ${cause}${status.detail ? `: ${status.detail}` : ''}.`);
}
