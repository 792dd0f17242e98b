import type { WorkSpec } from '../commands/scope.js';
import type { StepState } from '../freshness/step-state.js';
import type { Workspace } from '../freshness/workspace.js';
import { doesWork } from '../graph/build.js';
import type { Step } from '../graph/step.js';
import { secrets } from '../logs/secrets.js';
import { TaskLog } from '../logs/task-log.js';
import { unlessAborted } from '../support/time.js';
import type { Listener, Result } from './events.js';
import { Cancellation, type Progress } from './progress.js';
import { conditionHolds, warnOfEnvFiles, warnOfUnmatchedInputs } from './rules.js';
import type { Slots } from './slots.js';

/** A step that is at work. Its fields are filled in on the way, and go into its result if it throws. */
export interface Activity extends Pick<Result, 'reason' | 'attempts' | 'tests' | 'files'> {
  step: Step;
  /** Aborts when the step is cancelled. */
  signal: AbortSignal;
  /** The guard closes it when the work ends. */
  log?: TaskLog;
}

/** All work of tasks and services runs inside this. It handles slots, cancellation, `onlyIf` and errors. */
export class StepGuard {
  readonly #active = new Map<Step, AbortController>();
  readonly #envWarnings = new Set<string>();

  constructor(
    private readonly workspace: Pick<Workspace, 'fingerprinter' | 'stateFolder' | 'shell'>,
    private readonly progress: Progress,
    private readonly slots: Slots,
    private readonly emit: Listener,
    private readonly stdoutIsTaken?: boolean,
  ) {}

  /** Never rejects. If the step is blocked or `work` throws, that becomes the step's result. */
  async run(
    step: Step,
    work: (activity: Activity) => Promise<void>,
    reason: Result['reason'] = step.reason,
  ): Promise<void> {
    const cancel = new AbortController();
    const activity: Activity = { step, reason, signal: cancel.signal };
    try {
      this.throwIfCancelled(activity);
      if (doesWork(step.node)) await this.slots.acquire(step);
      this.#active.set(step, cancel);
      this.throwIfCancelled(activity);
      await work(activity);
    } catch (error) {
      activity.log?.flush();
      this.progress.abort(step, error, activity);
    } finally {
      activity.log?.close();
      this.#active.delete(step);
      this.slots.release(step);
    }
  }

  throwIfCancelled({ step, signal }: Activity): void {
    signal.throwIfAborted();
    const reason = this.progress.whyBlocked(step);
    if (reason) throw new Cancellation(reason);
  }

  /** Aborts the steps at work that `matches` selects. */
  cancel(error: Error, matches: (step: Step) => boolean = () => true): void {
    for (const [step, controller] of this.#active) if (matches(step)) controller.abort(error);
  }

  /** Computes the step's fingerprint. If its `onlyIf` is false, it ends the step as skipped and returns nothing. */
  async admit({ step, signal }: Activity): Promise<StepState | undefined> {
    const { fingerprinter } = this.workspace;
    if (step.node.options.onlyIf !== undefined && !(await unlessAborted(conditionHolds(step), signal))) {
      await fingerprinter.skip(step);
      this.progress.finish(step, { outcome: 'skipped', reason: { id: 'condition-false' } });
      return undefined;
    }
    const state = await fingerprinter.compute(step);
    warnOfUnmatchedInputs(this.emit, state);
    warnOfEnvFiles(this.emit, state, this.#envWarnings);
    return state;
  }

  /** Opens the step's log, and returns what its commands need in order to run. */
  openWork(activity: Activity, { step, declaredEnv }: StepState): WorkSpec {
    const { name, args, node } = step;
    const { stateFolder, shell } = this.workspace;
    secrets.learn(declaredEnv);
    const log = (activity.log = new TaskLog(stateFolder, name, (lines) => this.emit({ type: 'output', step, lines })));
    const { options, folder: root } = node;
    return { name, args, declaredEnv, log, options, root, shell, stdoutIsTaken: this.stdoutIsTaken };
  }
}
