import { baseOf, fromRoot, literalPattern, type Pattern } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { keyPrefix } from '../freshness/fingerprint.js';
import { doesWork, isGroup, makesFiles, type Build, type TaskNode } from '../graph/build.js';
import { isService, waitsFor, type Plan, type Step } from '../graph/step.js';
import { reach } from '../support/traverse.js';
import { DetachedServices } from '../persistent-services/detached-services.js';
import { errorMessage } from '../support/errors.js';
import { CONDITION_IS_FALSE, conditionHolds } from '../runner/conditions.js';
import type { Listener } from '../runner/events.js';
import { forecastServices } from './services.js';
import type { Forecast, Prospect } from './prediction.js';
import { warnOfUnmatchedInputs } from '../runner/run-context.js';
import { openWorkspace, type RunSettings, type Workspace } from '../runner/workspace.js';

/** What a run of the plan would do. It runs and starts nothing, and changes no output or record. */
export async function forecast(build: Build, plan: Plan, settings: RunSettings, emit: Listener): Promise<Forecast> {
  const warn = (name: string | undefined, message: string): void => void emit({ type: 'warning', name, message });
  const workspace = openWorkspace(build, settings, warn);
  const forecaster = new Forecaster(plan, workspace, emit);
  const prospects: Forecast = new Map();
  for (const step of plan.steps) prospects.set(step, await forecaster.foresee(step));
  const detached = await new DetachedServices(build.root, (message) => warn(undefined, message)).living(false);
  forecastServices({
    plan,
    prospects,
    detached,
    settings,
    assessor: workspace.assessor,
    unknownKeys: forecaster.unknown,
  });
  for (const step of plan.steps) if (step.hidden) prospects.delete(step);
  return prospects;
}

class Forecaster {
  /** The steps whose part in their dependants' keys hangs on a task that would run, with that task. */
  readonly unknown = new Map<Step, Step>();
  /** For each step, one at or before it that would run and may do anything, as `clean` does. */
  readonly #afterUntracked = new Map<Step, Step>();
  /** The tasks so far that would change their outputs. */
  readonly #writers: { step: Step; written: string[] }[] = [];
  readonly #steps: ReadonlyMap<TaskNode, Step>;
  #firstAtWork?: Step;

  constructor(
    plan: Plan,
    private readonly workspace: Workspace,
    private readonly emit: Listener,
  ) {
    this.#steps = new Map(plan.steps.map((step) => [step.node, step]));
  }

  async foresee(step: Step): Promise<Prospect> {
    const untracked = [...waitsFor(step)].map((earlier) => this.#afterUntracked.get(earlier)).find(Boolean);
    if (untracked) this.#afterUntracked.set(step, untracked);
    if (step.node.kind === 'stop') return { outlook: 'run', reason: step.reason };
    const prospect = await this.#foresee(step, untracked).catch((error: unknown): Prospect => {
      // A task before it may yet make what is missing, such as an env file.
      const cause = this.#firstAtWork;
      this.unknown.set(step, cause ?? step);
      return cause ? hangsOn(cause) : { outlook: 'run', reason: `it would fail: ${errorMessage(error)}` };
    });
    const assessment = this.workspace.assessor.of(step);
    if (!doesWork(step.node) || prospect.outlook === 'up-to-date' || prospect.outlook === 'skip') return prospect;
    this.#firstAtWork ??= step;
    if (assessment && makesFiles(step.node)) {
      this.#writers.push({ step, written: basesOf(assessment.files.outputPatterns, step) });
      if (prospect.outlook !== 'from-cache') this.unknown.set(step, step);
    } else if (!step.node.options.outputs) this.#afterUntracked.set(step, step);
    // Code that has added inputs before, or asked not to be recorded, may change what it passes on.
    const { record } = assessment ?? {};
    if (step.node.options.action && prospect.outlook !== 'from-cache' && (record?.added ?? record?.doubt)) {
      this.unknown.set(step, this.unknown.get(step) ?? step);
    }
    return prospect;
  }

  /** A task before `step` that would write where it reads. */
  #writerFor({ node }: Step, inputs: readonly Pattern[]): Step | undefined {
    const envFiles = [node.options.envFile ?? []].flat().map((file) => literalPattern(file));
    const read = Selection.of(fromRoot([...inputs, ...envFiles], node.project));
    return this.#writers.find(({ written }) => written.some((base) => read.at(base).isOpen))?.step;
  }

  /** What lies behind an excluded or skipped dependency goes into the key too. */
  #unknownDependency({ node }: Step): Step | undefined {
    const behind = (other: TaskNode): TaskNode[] => {
      const step = this.#steps.get(other);
      const isLeftOut = !step || this.workspace.assessor.of(step)?.skipped;
      return isLeftOut ? other.dependsOn : [];
    };
    const steps = [...reach(node.dependsOn, behind)].flatMap((other) => this.#steps.get(other) ?? []);
    return steps.map((step) => this.unknown.get(step)).find(Boolean);
  }

  async #foresee(step: Step, untrackedBefore: Step | undefined): Promise<Prospect> {
    const { assessor, cache } = this.workspace;
    const asksLater =
      typeof step.node.options.onlyIf === 'function' && step.after.size > 0 ? this.#firstAtWork : undefined;
    if (!asksLater && !(await conditionHolds(step))) {
      await assessor.skip(step);
      return { outlook: 'skip', reason: CONDITION_IS_FALSE };
    }
    const assessment = await assessor.assess(step);
    const writer = this.#writerFor(step, assessment.files.inputPatterns);
    const pending = asksLater ?? this.#unknownDependency(step) ?? writer;
    if (pending) this.unknown.set(step, pending);
    if (!writer) warnOfUnmatchedInputs(this.emit, assessment);
    if (asksLater) return { outlook: 'maybe', reason: `its onlyIf is asked after ${asksLater.name} has run` };
    if (isGroup(step.node) || isService(step)) return { outlook: 'run', reason: step.reason };

    const verdict = await assessor.judge(assessment);
    if (verdict.upToDate) {
      const cause = pending ?? untrackedBefore;
      return cause ? hangsOn(cause) : { outlook: 'up-to-date', reason: 'nothing has changed' };
    }
    const { key, record, files } = assessment;
    const runs: Prospect = { outlook: 'run', reason: verdict.reason };
    if (!key || verdict.forced) return runs;
    const cached = verdict.mayRestore ? cache : undefined;
    if (pending) return record?.key || cached?.mayHold(keyPrefix(step.name)) ? hangsOn(pending, verdict.reason) : runs;
    const entry = await cached?.peek(key, step.name, files);
    if (!entry) return runs;
    assessment.added = entry.added;
    if (entry.digest) assessment.outputs = { files: [], digest: entry.digest };
    else if (makesFiles(step.node)) this.unknown.set(step, step);
    return untrackedBefore
      ? hangsOn(untrackedBefore, verdict.reason)
      : { outlook: 'from-cache', reason: verdict.reason };
  }
}

function hangsOn(cause: Step, soFar?: string): Prospect {
  const known = soFar && !soFar.startsWith('the outputs of') ? `${soFar}; ` : '';
  return { outlook: 'maybe', reason: `${known}it hangs on what ${cause.name} does` };
}

function basesOf(patterns: readonly Pattern[], { node }: Step): string[] {
  const included = fromRoot(patterns, node.project).filter(({ excludes }) => !excludes);
  return included.map(baseOf);
}
