import { resolve } from 'node:path';
import type { Draft } from '../cache/build-cache.js';
import { createScope, type Resolver, type Scope } from '../commands/scope.js';
import type { Shard } from '../define/context.js';
import type { AttemptNotes } from '../freshness/attempt-notes.js';
import type { UnusableReason } from '../freshness/reasons.js';
import type { ResultRecorder } from '../freshness/result-recorder.js';
import type { StepState } from '../freshness/step-state.js';
import { digestOfOutputs } from '../freshness/task-files.js';
import { describeFullDisk } from '../freshness/trash.js';
import type { Workspace } from '../freshness/workspace.js';
import { secrets } from '../logs/secrets.js';
import { errorMessage } from '../support/errors.js';
import { sleep } from '../support/time.js';
import { portableName, programsIn } from '../toolchain/programs.js';
import type { Listener } from './events.js';
import type { Activity, StepGuard } from './guard.js';
import type { Observations } from './observations.js';
import type { Progress } from './progress.js';
import { createReportFolder, readTestResults } from './junit.js';
import { SERVICE_DEATH_DELAY } from './rules.js';

interface Dependencies extends Pick<Workspace, 'build' | 'locks' | 'stateFolder'> {
  guard: StepGuard;
  progress: Progress;
  recorder: ResultRecorder;
  emit: Listener;
  /** Aborts at a second interruption, when nothing gets time to stop cleanly. */
  force: AbortSignal;
  settings: { shard?: Shard };
  /** Missing if the run observes nothing. */
  observations?: Observations;
}

/** Runs a task's command or action, with its retries, and records the result. Its services must be up. */
export class TaskExecutor {
  /** Passes against services. They are cached only if those services have not failed by the end of the run. */
  readonly #provisional = new Map<StepState, () => Promise<Draft | undefined>>();

  constructor(private readonly uses: Dependencies) {}

  /** Throws if the task fails. The caller reports a success. */
  async execute(activity: Activity, state: StepState, resolver: Resolver): Promise<void> {
    const { guard, progress, recorder, locks } = this.uses;
    const { step } = activity;
    const shard = step.node.options.shardable ? this.uses.settings.shard : undefined;
    const scope = createScope(guard.openWork(activity, state), resolver, {
      SLIPWAY_SHARD: shard && `${shard.index}/${shard.count}`,
    });
    scope.log.reset();
    // A set-up task that runs late was up to date at its turn, so it has not taken its lock.
    const earlier = activity.reason.id === 'setup-needed' && state.files.hasOutputs ? state.outputs : undefined;
    const unlock = earlier && (await locks.acquire(step.name, activity.signal, () => {}));
    if (earlier) state.standsFor ??= digestOfOutputs(earlier);
    progress.start(step, activity.reason);
    const notes = await this.#attemptUntilSuccess(activity, state, scope, shard).finally(unlock);
    if (!notes) return;
    const pack = (): Promise<Draft | undefined> =>
      earlier ? Promise.resolve(undefined) : recorder.store(state, notes);
    // The cache entry's key is not known until the observed services have stopped.
    if (state.observedBehind) return void this.#provisional.set(state, pack);
    const draft = await pack();
    if (step.needs.length > 0) this.#provisional.set(state, () => Promise.resolve(draft));
    else draft?.commit();
  }

  /** Call this once the services have stopped. */
  async settleProvisionalResults(): Promise<void> {
    const { progress, recorder, observations } = this.uses;
    for (const [state, pack] of this.#provisional) {
      const failed = state.step.needs.find((service) => progress.results.get(service)?.outcome === 'failed');
      const seen = state.observedBehind && !failed ? await observations?.serviceInputsOf(state) : undefined;
      const unusable: UnusableReason | undefined = failed
        ? { id: 'service-failed', task: failed.name }
        : seen?.unusable;
      if (seen?.inputs) recorder.complete(state, seen.inputs);
      if (!unusable || !state.observedBehind) (await pack())?.[unusable ? 'discard' : 'commit']();
      if (unusable) await recorder.revoke(Object.assign(state, { unusable: true }), unusable);
    }
  }

  /** Returns the notes of the attempt that succeeded, if later runs may reuse its result. */
  async #attemptUntilSuccess(
    activity: Activity,
    state: StepState,
    scope: Scope,
    shard?: Shard,
  ): Promise<AttemptNotes | undefined> {
    const { recorder, emit, force } = this.uses;
    const { step, signal } = activity;
    const { retries = 0 } = step.node.options;
    const warn = (message: string): void => void emit({ type: 'warning', name: step.name, message });
    // A run with nothing to do never loads this.
    const { runAttempt } = await import('../commands/run-attempt.js');
    let hasRepeated = false;
    for (activity.attempts = 1; ; activity.attempts++) {
      const attempt = await this.uses.observations?.startAttempt(state);
      const notes = attempt?.notes ?? (await recorder.beforeAttempt(state));
      scope.observation = attempt?.observation;
      const context = {
        shard,
        addInputs: (paths: readonly string[]) =>
          paths.forEach((path) => notes.addedPaths.push(resolve(scope.cwd, path))),
        doNotRecord: (text: string) =>
          void (notes.unusable ??= text
            ? { id: 'not-recorded-on-request', text: secrets.mask(text) }
            : { id: 'last-run-unrecorded' }),
        clearAllOutputs: () => recorder.cleaner.clearAll(step.node, signal),
      };
      scope.onExec = (command, cwd) => {
        for (const name of programsIn(command))
          notes.programs.add(portableName(name, cwd, scope.cwd, this.uses.build.root));
      };
      try {
        createReportFolder(step.node);
        const mayWrite = state.files.declaresOutputs || state.observation !== undefined;
        const leftovers = await runAttempt(scope, context, signal, force, mayWrite);
        await attempt?.finish(scope.env);
        if (leftovers === 'daemon')
          notes.uncacheable = 'it left a process running, which may still write to its outputs.';
        if (leftovers === 'background') {
          notes.unusable = { id: 'left-background-job' };
          const advice = process.platform === 'win32' ? 'Make its command wait for it' : 'End its command with "wait"';
          warn(`it left a background job running, so its outputs may be incomplete. ${advice}.`);
        }
      } catch (error) {
        const diskFull = describeFullDisk(this.uses.stateFolder, error, scope.log.tail);
        if (diskFull) warn(diskFull);
        await attempt?.finish(scope.env);
        await recorder.afterAttempt(state, notes, false);
        if (step.needs.length > 0) await sleep(SERVICE_DEATH_DELAY, signal);
        signal.throwIfAborted();
        await recorder.revoke(state, { id: 'last-run-failed' });
        activity.tests = await readTestResults(step.node);
        if (activity.attempts > retries) throw error;
        warn(`attempt ${activity.attempts} failed: ${errorMessage(error)}. Trying again.`);
        continue;
      }
      activity.tests = await readTestResults(step.node, warn);
      const isReusable = await recorder.afterAttempt(state, notes, true);
      if (!notes.uncleared || step.node.options.keepOutputs || hasRepeated) return isReusable ? notes : undefined;
      warn(`it wrote to ${notes.uncleared}, which had not been cleared. It runs again without the old files.`);
      hasRepeated = true;
      // This is no retry, and does not make the task flaky.
      activity.attempts--;
    }
  }
}
