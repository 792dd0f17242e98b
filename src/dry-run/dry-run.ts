import { posix } from 'node:path';
import { baseOf, fromRoot, literalPattern } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { cacheRequestFor } from '../freshness/cache-request.js';
import { keyPrefix } from '../freshness/fingerprint.js';
import { rejectLinkedOutputFolders } from '../freshness/output-cleaner.js';
import { unnamedInputsOf } from '../freshness/records.js';
import type { StepState } from '../freshness/step-state.js';
import { openWorkspace, type Workspace } from '../freshness/workspace.js';
import { doesWork, isGroup, makesFiles, type Build, type TaskNode } from '../graph/build.js';
import { isService, waitsFor, type Plan, type Step } from '../graph/step.js';
import { DetachedServices } from '../persistent-services/detached-services.js';
import { servicesToLeaveUp } from '../persistent-services/rules.js';
import type { Listener, Reason } from '../runner/events.js';
import { checkTask, conditionHolds, warnOfEnvFiles, warnOfUnmatchedInputs, type RunSettings } from '../runner/rules.js';
import { errorMessage } from '../support/errors.js';
import { reach } from '../support/traverse.js';
import type { Prediction, Predictions } from './prediction.js';
import { predictServices } from './services.js';

/** What a run of the plan would do. It runs and starts nothing, and changes no output or record. */
export async function dryRun(build: Build, plan: Plan, settings: RunSettings, emit: Listener): Promise<Predictions> {
  const workspace = openWorkspace(build, plan, settings, (type, name, message) => void emit({ type, name, message }));
  rejectLinkedOutputFolders(
    plan.steps.map(({ node }) => node),
    workspace.records,
  );
  const warn = (message: string): void => void emit({ type: 'warning', message });
  const detached = await new DetachedServices(build.root, warn).living(false);
  const { fingerprinter } = workspace;
  const leftUp = servicesToLeaveUp(plan, settings.detach, detached);
  fingerprinter.staysUp = (service) => leftUp.has(service);
  const predictor = new TaskPredictor(plan, workspace, settings, emit);
  const predictions: Predictions = new Map();
  for (const step of plan.steps) predictions.set(step, await predictor.predict(step));
  predictServices(predictions, { plan, detached, leftUp, settings, fingerprinter, unknownKeys: predictor.unknownKeys });
  for (const [step, prediction] of predictions) {
    if (step.hidden) predictions.delete(step);
    else predictions.set(step, { ...prediction, observation: fingerprinter.stateOf(step)?.observation });
  }
  return predictions;
}

/** Runs the real up-to-date check on each step, and tracks which answers an earlier task could still change. */
class TaskPredictor {
  /** The steps whose keys or outputs cannot be known yet, each with the task that has to run first. */
  readonly unknownKeys = new Map<Step, Step>();
  /** For each step, a task at or before it that would run and could write anywhere, as `clean` does. */
  readonly #afterUntracked = new Map<Step, Step>();
  /** The tasks so far that would change their outputs, with the paths that they would write below. */
  readonly #writers: { step: Step; written: string[] }[] = [];
  readonly #steps: ReadonlyMap<TaskNode, Step>;
  #firstToWork?: Step;
  readonly #envWarnings = new Set<string>();

  constructor(
    plan: Plan,
    private readonly workspace: Workspace,
    private readonly settings: RunSettings,
    private readonly emit: Listener,
  ) {
    this.#steps = new Map(plan.steps.map((step) => [step.node, step]));
  }

  async predict(step: Step): Promise<Prediction> {
    const { node } = step;
    const untracked = [...waitsFor(step)].map((earlier) => this.#afterUntracked.get(earlier)).find(Boolean);
    if (untracked) this.#afterUntracked.set(step, untracked);
    if (node.kind === 'stop') return { outlook: 'run', reason: step.reason };
    const prediction = await this.#check(step, untracked).catch((error: unknown): Prediction => {
      // An earlier task may still create what is missing, such as an env file.
      const cause = this.#firstToWork;
      this.unknownKeys.set(step, cause ?? step);
      return cause
        ? dependsOnResultOf(cause)
        : { outlook: 'run', reason: { id: 'would-fail', message: errorMessage(error) } };
    });
    const { outlook } = prediction;
    if (!doesWork(node) || outlook === 'up-to-date' || outlook === 'skip') return prediction;
    this.#firstToWork ??= step;
    const { files, record } = this.workspace.fingerprinter.stateOf(step) ?? {};
    // An isolated task writes only its report.
    if (node.options.isolate) return prediction;
    if (files && (makesFiles(node) || node.options.observe)) {
      const patterns = fromRoot(files.outputPatterns, node.project).filter(({ excludes }) => !excludes);
      const observed = [...files.observedOutputs].filter((path) => !files.observedOutputs.has(posix.dirname(path)));
      this.#writers.push({
        step,
        written: [...patterns.map(baseOf), ...observed.map((path) => posix.join(node.project, path))],
      });
      if (outlook !== 'from-cache') this.unknownKeys.set(step, step);
    }
    // An observed task may write other files than last time.
    if (node.options.observe ? outlook !== 'from-cache' : !node.options.outputs) this.#afterUntracked.set(step, step);
    // An action that has added inputs before, or asked not to be recorded, may do so again.
    if (node.options.action && outlook !== 'from-cache' && (record?.discovered ?? record?.unusable))
      this.unknownKeys.set(step, this.unknownKeys.get(step) ?? step);
    return prediction;
  }

  /** An earlier task that would write where a step reads. */
  #writerFor({ step: { node }, files, fingerprint, record }: StepState): Step | undefined {
    if (this.#writers.length === 0) return undefined;
    const envFiles = [node.options.envFile ?? []].flat().map((file) => literalPattern(file));
    const declared = Selection.of(fromRoot([...files.inputPatterns, ...envFiles], node.project));
    const { paths, listed } = unnamedInputsOf(node, { ...record, fingerprint });
    const isBelow = (folder: string, path: string): boolean => `${path}/`.startsWith(`${folder}/`) || folder === '';
    const reads = (base: string): boolean =>
      declared.at(base).isOpen ||
      paths.some((path) => isBelow(base, path) || isBelow(path, base)) ||
      listed.some((path) => isBelow(base, path));
    return this.#writers.find(({ written }) => written.some(reads))?.step;
  }

  /** The dependencies of an excluded or skipped dependency are in the key too. */
  #unknownDependency({ node }: Step): Step | undefined {
    const behind = (other: TaskNode): TaskNode[] => {
      const step = this.#steps.get(other);
      return !step || this.workspace.fingerprinter.stateOf(step)?.skipped ? other.dependsOn : [];
    };
    const steps = [...reach(node.dependsOn, behind)].flatMap((other) => this.#steps.get(other) ?? []);
    return steps.map((step) => this.unknownKeys.get(step)).find(Boolean);
  }

  async #check(step: Step, untrackedBefore: Step | undefined): Promise<Prediction> {
    const { fingerprinter } = this.workspace;
    const asksAfter =
      typeof step.node.options.onlyIf === 'function' && step.after.size > 0 ? this.#firstToWork : undefined;
    if (!asksAfter && !(await conditionHolds(step))) {
      await fingerprinter.skip(step);
      return { outlook: 'skip', reason: { id: 'condition-false' } };
    }
    const state = await fingerprinter.compute(step);
    const writer = this.#writerFor(state);
    const pending = asksAfter ?? this.#unknownDependency(step) ?? writer;
    if (pending) this.unknownKeys.set(step, pending);
    if (!writer) warnOfUnmatchedInputs(this.emit, state);
    warnOfEnvFiles(this.emit, state, this.#envWarnings);
    if (asksAfter) return { outlook: 'maybe', reason: { id: 'condition-asked-later', task: asksAfter.name } };
    if (isGroup(step.node) || isService(step)) return { outlook: 'run', reason: step.reason };

    const stale = await checkTask(state, this.settings, fingerprinter);
    const cause = pending ?? untrackedBefore;
    if (step.node.options.isolate) {
      const { predictIsolated } = await import('./test-files.js');
      const prediction = await predictIsolated(state, stale?.reason, cause, this.workspace, this.settings);
      if (stale) this.unknownKeys.set(step, pending ?? step);
      return prediction;
    }
    if (!stale) return cause ? dependsOnResultOf(cause) : { outlook: 'up-to-date', reason: { id: 'unchanged' } };
    const { key, record } = state;
    const { reason } = stale;
    const runs: Prediction = { outlook: 'run', reason };
    if (!key || reason.id === 'rerun') return runs;
    const cache = stale.mayRestore ? this.workspace.cache : undefined;
    if (pending) return record?.key || cache?.mayHold(keyPrefix(step.name)) ? dependsOnResultOf(pending, reason) : runs;
    const entry = await cache?.peek(cacheRequestFor(state, key, fingerprinter));
    if (!entry) return runs;
    state.discovered = entry.discovered?.discovered;
    if (entry.paths && state.observation) state.files.setObservedOutputs(entry.paths);
    if (entry.digest) state.outputs = { files: [], digest: entry.digest };
    else if (makesFiles(step.node) || state.observation) this.unknownKeys.set(step, step);
    return cause ? dependsOnResultOf(cause, reason) : { outlook: 'from-cache', reason };
  }
}

function dependsOnResultOf({ name }: Step, soFar?: Reason): Prediction {
  // A dependency that has yet to run may put its outputs back as they were.
  const [first] = soFar?.id === 'changed' ? soFar.changes : [];
  const isTemporary =
    first?.id === 'fingerprint' && ['dependencyOutputs', 'indirectOutputs', 'linkedPackages'].includes(first.field);
  return { outlook: 'maybe', reason: { id: 'depends-on-result', task: name, soFar: isTemporary ? undefined : soFar } };
}
