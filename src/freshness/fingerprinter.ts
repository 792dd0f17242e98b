import { declaredVariables } from '../commands/variables.js';
import type { Shard } from '../define/context.js';
import { differences, type Difference, type Snapshot } from '../files/snapshot.js';
import { doesWork, type Build, type TaskNode } from '../graph/build.js';
import { isService, type Step } from '../graph/step.js';
import { relativePath } from '../support/paths.js';
import type { Variables } from '../support/shell.js';
import { reach } from '../support/traverse.js';
import type { Toolchain } from '../toolchain/toolchain.js';
import { Dependencies } from './dependencies.js';
import { evaluateInputs, type DiscoveredInputs, type InputList } from './discovered-inputs.js';
import { digestOfPatterns, keyOf, settingsOf, variablesThatAlwaysCount } from './fingerprint.js';
import type { Declaration, UntrackedReason } from './reasons.js';
import { unnamedInputsOf, type TaskRecords } from './records.js';
import type { StepState } from './step-state.js';
import { TaskFiles } from './task-files.js';
import { TaskTools } from './task-tools.js';

/** Computes the fingerprints of a run's steps. It changes no record and no output. */
export class Fingerprinter {
  readonly #states = new Map<TaskNode, StepState>();
  readonly #dependencies = new Dependencies(this.#states);
  readonly #tools: TaskTools;
  readonly #alwaysCounted: Variables;

  constructor(
    private readonly build: Pick<Build, 'root' | 'services' | 'outputOwnersOf'>,
    private readonly records: TaskRecords,
    readonly toolchain: Toolchain,
    private readonly shell: Readonly<Variables>,
    private readonly shard?: Shard,
  ) {
    this.#tools = new TaskTools(build, toolchain, shell);
    this.#alwaysCounted = variablesThatAlwaysCount(shell);
  }

  stateOf(step: Step): StepState | undefined {
    return this.#states.get(step.node);
  }

  /** The dependencies of `step` must have been through here, and must have finished. */
  async compute(step: Step): Promise<StepState> {
    const { name, node } = step;
    const state = this.#open(step);
    state.declaredEnv = declaredVariables(node.options, node.folder, this.shell, (warning) =>
      (state.envWarnings ??= []).push(warning),
    );
    state.untracked = missingDeclarations(node);
    if (state.untracked && !isService(step)) return state;
    const dependencies = await this.#dependencies.of(step);
    state.untracked ??= dependencies.untracked;
    // An untracked service can still be detached. What is known about it then tells whether it is stale.
    if (state.untracked && !isService(step)) return state;

    const named = [...(node.options.inputEnv ?? []), ...Object.keys(node.options.env ?? {})];
    const inherited = Object.fromEntries(named.map((variable) => [variable, this.shell[variable]]));
    state.inputs = await state.files.inputs(state.record?.inputs);
    state.tools = await this.#tools.of(state);
    state.fingerprint = {
      inputFiles: state.inputs.digest,
      ...settingsOf(step, this.build, { ...this.#alwaysCounted, ...inherited, ...state.declaredEnv }, this.shard),
      outputPatterns: digestOfPatterns(state.files.outputPatterns),
      ...dependencies.fields,
      ...state.tools.fields,
    };
    if (!state.untracked) state.key = keyOf(name, state.fingerprint);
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

  /** The values that the inputs in `list` have now. */
  async evaluate(state: StepState, list: InputList): Promise<DiscoveredInputs> {
    const programs = await this.#tools.programs(state, list.programs ?? []);
    return evaluateInputs(list, state.files.root, programs, state.discovered ?? state.record?.discovered);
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
        const now = outputs && files.hasOutputs ? await files.outputs(outputs) : outputs;
        compare(files.root, outputs, now);
        compare(files.root, outputs?.linked, now?.linked);
      } else if (byInputs.has(node) && inputs && tools) {
        compare(files.root, inputs, await files.inputs(inputs));
        changes.push(...this.#tools.changesBetween(tools, await this.#tools.of(other)));
      }
    }
    return changes;
  }

  /** The inputs of this run's steps that no pattern names, as paths from the root. */
  unnamedInputs(): string[] {
    return [...this.#states.values()].flatMap(({ step, fingerprint, discovered }) =>
      unnamedInputsOf(step.node, { fingerprint, discovered }),
    );
  }

  /** A set-up task may run after the fingerprint of `step` was computed. This finds one whose result is unusable. */
  findUnusableDependency(step: Step): Step | undefined {
    const next = (other: Step): Step[] => (other.needs.length > 0 ? other.dependsOn : []);
    const countsByKey = (other: Step): boolean => other.isSetupTask || !this.#dependencies.hasOutputs(other.node);
    return [...reach(next(step), next)].find((other) => this.stateOf(other)?.unusable && countsByKey(other));
  }

  #open(step: Step): StepState {
    const files = new TaskFiles(step.node);
    const record = files.hasOutputs || step.node.options.inputs ? this.records.read(step.name) : undefined;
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
