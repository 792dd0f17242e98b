import { resolve } from 'node:path';
import { declaredVariables } from '../commands/variables.js';
import type { Shard } from '../define/context.js';
import { differences, type Difference, type Snapshot } from '../files/snapshot.js';
import { doesWork, type Build, type TaskNode } from '../graph/build.js';
import { copyLayoutOf, type CopyLayout } from '../graph/copies.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import { isWithin, relativePath } from '../support/paths.js';
import { variableIn, type Variables } from '../support/shell.js';
import { reach } from '../support/traverse.js';
import type { Toolchain } from '../toolchain/toolchain.js';
import type { TracerStatus } from '../tracing/tracer.js';
import { discoveredChanges } from './changes.js';
import { Dependencies } from './dependencies.js';
import {
  evaluateInputs,
  locate,
  type DiscoveredInputs,
  type DiscoveredValues,
  type InputList,
  type ListingRules,
} from './discovered-inputs.js';
import { digestOfPatterns, digestsOfVariables, keyOf, settingsOf, variablesThatAlwaysCount } from './fingerprint.js';
import { OutputOwners } from './output-owners.js';
import type { Declaration, UntrackedReason } from './reasons.js';
import { unnamedInputsOf, type TaskRecords, type UnnamedInputs } from './records.js';
import type { StepState } from './step-state.js';
import { TaskFiles, type Outputs } from './task-files.js';
import { TaskTools } from './task-tools.js';

/** Computes the fingerprints of a run's steps. It changes no record and no output. */
export class Fingerprinter {
  readonly root: string;
  readonly owners: OutputOwners;
  /** Whether a service outlives the run, so that its reads will not be known. */
  staysUp: (service: Step) => boolean = () => false;
  readonly #states = new Map<TaskNode, StepState>();
  /** The latest look at a task's outputs. Those that were recent at first need not be hashed for each dependant. */
  readonly #lastSeen = new WeakMap<Outputs, Outputs>();
  readonly #copies = new Map<Step, Promise<StepState>>();
  readonly #dependencies: Dependencies;
  readonly #tools: TaskTools;
  readonly #alwaysCounted: Variables;
  #tracerStatus?: Promise<TracerStatus>;

  constructor(
    private readonly build: Pick<Build, 'root' | 'tasks' | 'services' | 'outputOwnersOf'>,
    plan: Plan,
    private readonly records: TaskRecords,
    readonly toolchain: Toolchain,
    private readonly shell: Readonly<Variables>,
    private readonly shard?: Shard,
  ) {
    this.root = build.root;
    this.owners = new OutputOwners(build.tasks, plan, records);
    this.#dependencies = new Dependencies(this.#states, this.owners);
    this.#tools = new TaskTools(build, toolchain, shell);
    this.#alwaysCounted = variablesThatAlwaysCount(shell);
  }

  tracerStatus(): Promise<TracerStatus> {
    return (this.#tracerStatus ??= import('../tracing/tracer.js').then(({ tracerStatus }) => tracerStatus(this.shell)));
  }

  stateOf(step: Step): StepState | undefined {
    return this.#states.get(step.node);
  }

  /** The dependencies of `step` must have been through here, and must have finished. */
  compute(step: Step): Promise<StepState> {
    return this.#compute(this.#open(step), isService(step) && this.staysUp(step));
  }

  copyLayoutOf(task: Step): CopyLayout {
    return copyLayoutOf(task, (step) => this.stateOf(step)?.skipped === true);
  }

  /** A copy of a service stops within the run and can be traced, even if the service itself stays up. */
  stateOfCopy(step: Step): Promise<StepState> {
    const state = this.stateOf(step) as StepState;
    if (state.observation?.fallback !== 'stays-up') return Promise.resolve(state);
    const { record } = state;
    const copy =
      this.#copies.get(step) ??
      this.#compute({ step, files: new TaskFiles(step.node, record), record, declaredEnv: {} }, false);
    this.#copies.set(step, copy);
    return copy;
  }

  async #compute(state: StepState, staysUp: boolean): Promise<StepState> {
    const { step } = state;
    const { name, node } = step;
    state.declaredEnv = declaredVariables(node.options, node.folder, this.shell, (warning) =>
      (state.envWarnings ??= []).push(warning),
    );
    if (node.options.observe) await this.#chooseObservation(state, staysUp);
    else state.untracked = missingDeclarations(node);
    const isTraced = state.observation !== undefined && !state.observation.fallback;
    if (state.untracked && !isService(step)) return state;
    const layout = node.options.isolate ? this.copyLayoutOf(step) : undefined;
    const copies = layout && {
      ...layout,
      states: await Promise.all(layout.copied.map((each) => this.stateOfCopy(each))),
    };
    const dependencies = await this.#dependencies.of(step, isTraced, copies);
    state.untracked ??= dependencies.untracked;
    // An untracked service can still be detached. What is known about it then tells whether it is stale.
    if (state.untracked && !isService(step)) return state;

    // Node reads the time zone without asking for it by name.
    const named = [
      ...(state.observation ? ['TZ'] : []),
      ...(node.options.inputEnv ?? []),
      ...Object.keys(node.options.env ?? {}),
    ];
    const inherited = Object.fromEntries(named.map((variable) => [variable, variableIn(this.shell, variable)]));
    state.inputs = await state.files.inputs(state.record?.inputs);
    state.tools = await this.#tools.of(state);
    state.fingerprint = {
      inputFiles: state.inputs.digest,
      ...settingsOf(step, this.build, { ...this.#alwaysCounted, ...inherited, ...state.declaredEnv }, this.shard),
      outputPatterns: digestOfPatterns(state.files.outputPatterns),
      observation: state.observation && (isTraced ? 'traced' : 'fallback'),
      ...dependencies.fields,
      ...state.tools.fields,
    };
    if (!state.untracked) state.key = keyOf(name, state.fingerprint);
    state.observedBehind = this.#observedBehind(state, Object.keys(dependencies.fields.dependencyKeys));
    return state;
  }

  /** An `outputs` function may return other patterns once the task has run. Its result is stored under those. */
  resolveOutputs(state: StepState): void {
    state.files.resolveOutputs();
    const outputPatterns = digestOfPatterns(state.files.outputPatterns);
    if (!state.key || !state.fingerprint || state.fingerprint.outputPatterns === outputPatterns) return;
    state.fingerprint = { ...state.fingerprint, outputPatterns };
    state.key = keyOf(state.step.name, state.fingerprint);
  }

  /** Notes a step that does not run. Its dependants get its outputs as they are. */
  async skip(step: Step): Promise<void> {
    const state = Object.assign(this.#open(step), { skipped: true });
    if (state.files.hasOutputs) state.outputs = await state.files.outputs(state.record?.outputs);
  }

  /** The values that the inputs in `list` have now. Those of `services` are from the build's root. */
  async evaluate(
    state: StepState,
    list: InputList,
    whose: 'own' | 'services' = 'own',
    namesIn?: ListingRules['namesIn'],
  ): Promise<DiscoveredInputs> {
    const [root, field] =
      whose === 'own' ? [state.files.root, 'discovered' as const] : [this.root, 'serviceInputs' as const];
    const values = await this.#valuesOf(state, list, root);
    const rules = { namesIn, othersIn: this.owners.notAwaitedBy(state.step) };
    return evaluateInputs(list, root, values, state[field] ?? state.record?.[field], rules);
  }

  /** An input of a service that is no longer as it was, if there is one. */
  async findChange(state: StepState, inputs: DiscoveredInputs): Promise<string | undefined> {
    const values = await this.#valuesOf(state, inputs.list, this.root);
    const now = await evaluateInputs(inputs.list, this.root, values, inputs, {
      othersIn: this.owners.notAwaitedBy(state.step),
    });
    const [change] = discoveredChanges(inputs, now);
    return change && (change.id === 'fingerprint' ? (change.name ?? change.field) : change.path);
  }

  /** What has been written to since it went into the fingerprint. The paths are from the task's folder. */
  async changesSince(state: StepState): Promise<Difference[]> {
    const { node: own } = state.step;
    const changes: Difference[] = [];
    const compare = (root: string, before?: Snapshot, after: Snapshot = { files: [], digest: '' }): void => {
      for (const { path, how } of before ? differences(before, after, 'touched') : [])
        changes.push({ path: relativePath(own.folder, `${root}/${path}`), how });
    };
    // The key of a service or a group covers its inputs. A task counts by its outputs, at any distance.
    const byInputs = reach([own], (node) => (node === own || !doesWork(node) ? node.dependsOn : []));
    for (const node of reach([own], ({ dependsOn }) => dependsOn)) {
      const other = this.#states.get(node);
      if (!other) continue;
      const { files, inputs, outputs, tools } = other;
      if (node !== own && doesWork(node)) {
        // Traced work has those that it read among its own inputs.
        if (state.fingerprint?.observation === 'traced') continue;
        const now = outputs && files.hasOutputs ? await files.outputs(this.#lastSeen.get(outputs) ?? outputs) : outputs;
        if (outputs && now) this.#lastSeen.set(outputs, now);
        compare(files.root, outputs, now);
        compare(files.root, outputs?.linked, now?.linked);
      } else if (byInputs.has(node) && inputs && tools) {
        compare(files.root, inputs, await files.inputs(inputs));
        changes.push(...this.#tools.changesBetween(tools, await this.#tools.of(other)));
      }
    }
    return changes;
  }

  /** The inputs of this run's steps that no pattern names. */
  unnamedInputs(): UnnamedInputs[] {
    return [...this.#states.values()].map((state) => unnamedInputsOf(state.step.node, state));
  }

  /** A set-up task may run after the fingerprint of `step` was computed. This finds one whose result is unusable. */
  findUnusableDependency(step: Step): Step | undefined {
    const next = (other: Step): Step[] => (other.needs.length > 0 ? other.dependsOn : []);
    const countsByKey = (other: Step): boolean => other.isSetupTask || !this.#dependencies.hasOutputs(other.node);
    return [...reach(next(step), next)].find((other) => this.stateOf(other)?.unusable && countsByKey(other));
  }

  async #chooseObservation(state: StepState, staysUp: boolean): Promise<void> {
    const { step, files } = state;
    const { action, start, inputs, cwd = '.' } = step.node.options;
    const status = await this.tracerStatus();
    // What the config's own code reads cannot be traced.
    const runsCode = (action ?? start) !== undefined && !inputs;
    const fallback = !status.available ? status.why : staysUp ? 'stays-up' : runsCode ? 'runs-code' : undefined;
    state.observation = { tracesFiles: status.available, fallback };
    const packageFolder = (): string => {
      const nearest = this.toolchain.packageOf(resolve(files.root, cwd));
      return nearest && isWithin(this.root, nearest) ? nearest : files.root;
    };
    state.widen = async (trace) => {
      const packages = [packageFolder(), ...(await this.toolchain.linkedPackages.usedBy([packageFolder()]))];
      await (await import('./unseen-reads.js')).addUnseenReads(trace, state, packages, this.owners);
    };
    if (!fallback) return;
    const { listFallbackInputs } = await import('./fallback-inputs.js');
    const folder = packageFolder();
    files.fallbackInputs = () => listFallbackInputs(files.root, folder, this.owners.notAwaitedBy(step));
  }

  /** `byKey` has the names of the dependencies whose keys are in the fingerprint. A key does not cover a service's reads. */
  #observedBehind({ step }: StepState, byKey: readonly string[]): StepState[] | undefined {
    const behind = new Set<StepState>();
    const nodes = [...byKey.flatMap((name) => this.build.tasks.get(name) ?? []), ...step.needs.map(({ node }) => node)];
    for (const known of nodes.flatMap((node) => this.#states.get(node) ?? [])) {
      const isObservedService = known.observation && isService(known.step) && !this.staysUp(known.step);
      for (const other of known.observedBehind ?? []) behind.add(other);
      if (isObservedService || (known.observedBehind && doesWork(known.step.node))) behind.add(known);
    }
    // An isolated task has the reads of its copies, which its key does not cover either.
    return behind.size > 0 || step.node.options.isolate ? [...behind] : undefined;
  }

  async #valuesOf(
    state: StepState,
    { programs = [], variables = [], installations = [], packages }: InputList,
    root: string,
  ): Promise<DiscoveredValues> {
    const { workspaceRoot = this.root } = state.step.node;
    const used = packages && (await this.toolchain.usedPackages.digestsOf(workspaceRoot, packages));
    return {
      programs: await this.#tools.programs(state, programs),
      variables: digestsOfVariables(variables, this.shell, this.build),
      installedPackages: {
        ...(await this.toolchain.installedIn(installations.map((path) => locate(root, path)))),
        ...used,
      },
    };
  }

  #open(step: Step): StepState {
    const { inputs, outputs, junit, observe } = step.node.options;
    const record = (inputs ?? outputs ?? junit ?? observe) ? this.records.read(step.name) : undefined;
    const files = new TaskFiles(step.node, record);
    this.owners.register(step.node, files);
    const state: StepState = { step, files, record, declaredEnv: {} };
    this.#states.set(step.node, state);
    return state;
  }
}

function missingDeclarations(node: TaskNode): UntrackedReason | undefined {
  const needed: Declaration[] = doesWork(node) ? ['inputs', 'outputs'] : node.kind === 'service' ? ['inputs'] : [];
  const missing = needed.filter((option) => !node.options[option]);
  return missing.length > 0 ? { id: 'undeclared', missing } : undefined;
}
