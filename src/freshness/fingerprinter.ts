import { declaredVariables } from '../commands/variables.js';
import type { Shard } from '../define/context.js';
import { differences } from '../files/snapshot.js';
import { doesWork, makesFiles, type Build, type TaskNode } from '../graph/build.js';
import { isService, type Step } from '../graph/step.js';
import type { Variables } from '../support/shell.js';
import { reach } from '../support/traverse.js';
import { keyOf, settingsOf, type DependencyFields } from './fingerprint.js';
import { Lockfiles } from './lockfiles.js';
import type { Declaration, UntrackedReason } from './reasons.js';
import type { TaskRecords } from './records.js';
import type { StepState } from './step-state.js';
import { TaskFiles } from './task-files.js';

/** Computes the fingerprints of a run's steps. It reads files and records, and changes none. */
export class Fingerprinter {
  readonly lockfiles: Lockfiles;
  readonly #states = new Map<TaskNode, StepState>();

  constructor(
    private readonly build: Pick<Build, 'root' | 'services'>,
    private readonly records: TaskRecords,
    private readonly shell: Readonly<Variables>,
    private readonly shard?: Shard,
  ) {
    this.lockfiles = new Lockfiles(build.root);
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
    const dependencies: DependencyFields = { dependencyOutputs: noDigests(), dependencyKeys: noDigests() };
    for (const dependency of node.dependsOn) state.untracked ??= await this.#addDependency(dependency, dependencies);
    // An untracked service can still be detached. What is known about it then tells whether it is stale.
    if (state.untracked && !isService(step)) return state;

    const inherited = [...(node.options.inputEnv ?? []), ...Object.keys(node.options.env ?? {})];
    const variables = {
      ...Object.fromEntries(inherited.map((name) => [name, this.shell[name]])),
      ...state.declaredEnv,
    };
    const lockfiles = await this.lockfiles.of(node.folder);
    state.inputs = await state.files.inputs(state.record?.inputs);
    const settings = settingsOf(step, this.build, variables, this.shard);
    state.fingerprint = { inputFiles: state.inputs.digest, ...settings, ...dependencies, lockfiles };
    if (!state.untracked) state.key = keyOf(name, state.fingerprint);
    return state;
  }

  /** Notes a step that does not run. Its dependants get its outputs as they are. */
  async skip(step: Step): Promise<void> {
    const state = Object.assign(this.#open(step), { skipped: true });
    if (state.files.hasOutputs) state.outputs = await state.files.outputs(state.record?.outputs);
  }

  /** A file that went into the fingerprint and has been written to since, if there is one. */
  async findChangedInput({ step, fingerprint }: StepState): Promise<string | undefined> {
    const [before = {}, now] = [fingerprint?.lockfiles, await this.lockfiles.of(step.node.folder)];
    const lockfile = Object.keys({ ...before, ...now }).find((name) => before[name] !== now[name]);
    if (lockfile) return lockfile;
    // The key of a service or a group covers its own dependencies.
    const covered = (node: TaskNode): TaskNode[] => (node === step.node || !doesWork(node) ? node.dependsOn : []);
    for (const node of reach([step.node], covered)) {
      const { files, inputs, outputs } = this.#states.get(node) ?? {};
      const viaOutputs = node !== step.node && doesWork(node);
      const before = viaOutputs ? outputs : inputs;
      if (!files || !before) continue;
      const [first] = differences(before, await (viaOutputs ? files.outputs(before) : files.inputs(before)), 'touched');
      if (first) return first.path;
    }
    return undefined;
  }

  /** A set-up task may run after the fingerprint of `step` was computed. This finds one whose result is unusable. */
  findUnusableDependency(step: Step): Step | undefined {
    const next = (other: Step): Step[] => (other.needs.length > 0 ? other.dependsOn : []);
    return [...reach(next(step), next)].find((other) => this.stateOf(other)?.unusable && !this.#hasOutputs(other.node));
  }

  #open(step: Step): StepState {
    const files = new TaskFiles(step.node);
    const record = files.hasOutputs || step.node.options.inputs ? this.records.read(step.name) : undefined;
    const state: StepState = { step, files, record, declaredEnv: {} };
    this.#states.set(step.node, state);
    return state;
  }

  /** Adds a dependency's outputs or key to `fields`. If it has neither, this returns the reason. */
  async #addDependency(node: TaskNode, fields: DependencyFields): Promise<UntrackedReason | undefined> {
    const { name: task } = node;
    const known = this.#states.get(node);
    if (node.kind === 'stop') return { id: 'dependency-is-stop', task };
    if (this.#hasOutputs(node)) {
      fields.dependencyOutputs[task] = (known?.outputs ?? (await new TaskFiles(node).outputs())).digest;
    } else if (!known || known.skipped) {
      // It was excluded or skipped, so its own dependencies count in its place.
      fields.dependencyKeys[task] = 'left-out';
      for (const other of reach(node.dependsOn, (other) => (this.#isLeftOut(other) ? other.dependsOn : []))) {
        const untracked = this.#isLeftOut(other) ? undefined : await this.#addDependency(other, fields);
        if (untracked) return untracked;
      }
      if (!known && node.kind === 'service') return { id: 'dependency-excluded', task };
    } else if (known.unusable) return { id: 'dependency-unusable', task };
    else if (known.key) fields.dependencyKeys[task] = known.key + (known.added?.digest ?? '');
    else if (known.untracked?.id === 'undeclared') return { ...known.untracked, id: 'dependency-untracked', task };
    // A group or a service passes its reason on, which names the task that the user has to change.
    else return doesWork(node) ? { id: 'dependency-untracked', task } : known.untracked;
    return undefined;
  }

  #isLeftOut(node: TaskNode): boolean {
    const known = this.#states.get(node);
    return node.kind === 'task' && !this.#hasOutputs(node) && (!known || known.skipped === true);
  }

  // An `outputs` function may return none, as that of a type check does.
  #hasOutputs(node: TaskNode): boolean {
    return makesFiles(node) && (this.#states.get(node)?.files ?? new TaskFiles(node)).declaresOutputs;
  }
}

// With no prototype, so that a task may be named `__proto__`.
function noDigests(): Record<string, string> {
  return Object.create(null) as Record<string, string>;
}

function missingDeclarations(node: TaskNode): UntrackedReason | undefined {
  const needed: Declaration[] = doesWork(node) ? ['inputs', 'outputs'] : node.kind === 'service' ? ['inputs'] : [];
  const missing = needed.filter((option) => !node.options[option]);
  return missing.length > 0 ? { id: 'undeclared', missing } : undefined;
}
