import { doesWork, isGroup, makesFiles, type TaskNode } from '../graph/build.js';
import { usersBefore } from '../graph/service-use.js';
import type { Step } from '../graph/step.js';
import { digest } from '../support/digest.js';
import { postorder, reach } from '../support/traverse.js';
import { keyOf, type Digests, type Fingerprint } from './fingerprint.js';
import type { OutputOwners } from './output-owners.js';
import type { UntrackedReason } from './reasons.js';
import type { StepState } from './step-state.js';
import { digestOfOutputs } from './task-files.js';

export type DependencyFields = Pick<Fingerprint, 'dependencyOutputs' | 'indirectOutputs' | 'dependencyKeys'>;

/** For an isolated task: its shared services and their set-up tasks, and the states of what each file gets a copy of. */
interface Copies {
  shared: readonly Step[];
  states: readonly StepState[];
}

/** Works out what a step's dependencies add to its fingerprint. They must have finished. */
export class Dependencies {
  /** For each task, a digest of the outputs of all that it depends on. It is empty if there are none. */
  readonly #outputsBehind = new Map<TaskNode, string>();

  constructor(
    private readonly states: ReadonlyMap<TaskNode, StepState>,
    private readonly owners: Pick<OutputOwners, 'filesOf'>,
  ) {}

  /** If a dependency has neither outputs nor a key, `untracked` says so, and the fields are incomplete. */
  async of(
    step: Step,
    isTraced: boolean,
    copies?: Copies,
  ): Promise<{ fields: DependencyFields; untracked?: UntrackedReason }> {
    const fields = { dependencyOutputs: noDigests(), indirectOutputs: noDigests(), dependencyKeys: noDigests() };
    let untracked: UntrackedReason | undefined;
    // What other tasks wrote counts for traced work only as far as it reads it. Services are not files.
    const behindGroups = (node: TaskNode): TaskNode[] => (isGroup(node) ? node.dependsOn : []);
    const counted = isTraced
      ? [...reach(step.node.dependsOn, behindGroups)].filter(({ kind }) => kind !== 'task')
      : step.node.dependsOn;
    const copied = new Set(copies?.states.map((known) => known.step.name));
    for (const node of counted) if (!copied.has(node.name)) untracked ??= await this.#add(node, fields);
    for (const known of copies?.states ?? []) untracked ??= addKey(withoutKeysOf(copied, known), fields);
    // What a task left in a shared service does not show in its outputs.
    for (const { node } of copies?.shared ?? usersBefore(step)) {
      const known = this.states.get(node);
      if (known && !known.skipped) untracked ??= addKey(known, fields);
    }
    return { fields, untracked };
  }

  // An `outputs` function may return none, as that of a type check does.
  hasOutputs(node: TaskNode): boolean {
    const mayHave = node.kind === 'task' && (makesFiles(node) || Boolean(node.options.observe));
    return mayHave && this.owners.filesOf(node).declaresOutputs;
  }

  async #add(node: TaskNode, fields: DependencyFields): Promise<UntrackedReason | undefined> {
    const { name: task } = node;
    const known = this.states.get(node);
    if (node.kind === 'stop') return { id: 'dependency-is-stop', task };
    if (this.hasOutputs(node)) {
      fields.dependencyOutputs[task] = await this.#outputsOf(node);
      const behind = await this.#behind(node);
      if (behind) fields.indirectOutputs[task] = behind;
      return known?.hasUnknownOutputs ? addKey(known, fields) : undefined;
    }
    if (known && !known.skipped) return addKey(known, fields);
    // It was excluded or skipped, so its own dependencies count in its place.
    fields.dependencyKeys[task] = 'left-out';
    for (const other of reach(node.dependsOn, (other) => (this.#isLeftOut(other) ? other.dependsOn : []))) {
      const untracked = this.#isLeftOut(other) ? undefined : await this.#add(other, fields);
      if (untracked) return untracked;
    }
    return !known && node.kind === 'service' ? { id: 'dependency-excluded', task } : undefined;
  }

  async #outputsOf(node: TaskNode): Promise<string> {
    const known = this.states.get(node);
    return known?.standsFor ?? digestOfOutputs(known?.outputs ?? (await this.owners.filesOf(node).outputs()));
  }

  /** Each digest is made from those one level down, so that a deep graph costs no more than a wide one. */
  async #behind(start: TaskNode): Promise<string> {
    const known = this.#outputsBehind.get(start);
    if (known !== undefined) return known;
    const unknown = ({ dependsOn }: TaskNode): TaskNode[] => dependsOn.filter((node) => !this.#outputsBehind.has(node));
    for (const node of postorder([start], unknown).order) {
      const parts: string[] = [];
      for (const other of node.dependsOn) {
        const own = this.hasOutputs(other) ? await this.#outputsOf(other) : '';
        const all = own + (this.#outputsBehind.get(other) ?? '');
        if (all) parts.push(`${other.name}\0${all}`);
      }
      this.#outputsBehind.set(node, parts.length > 0 ? digest(parts.sort().join('\0')) : '');
    }
    return this.#outputsBehind.get(start) ?? '';
  }

  #isLeftOut(node: TaskNode): boolean {
    const known = this.states.get(node);
    return node.kind === 'task' && !this.hasOutputs(node) && (!known || known.skipped === true);
  }
}

function addKey(known: StepState, fields: DependencyFields): UntrackedReason | undefined {
  const { name: task, node } = known.step;
  if (known.unusable) return { id: 'dependency-unusable', task };
  if (known.key) return void (fields.dependencyKeys[task] = known.key + (known.discovered?.digest ?? ''));
  if (known.untracked?.id === 'undeclared') return { ...known.untracked, id: 'dependency-untracked', task };
  // A group or a service passes its reason on, which names the task that the user has to change.
  return doesWork(node) ? { id: 'dependency-untracked', task } : known.untracked;
}

/** Each copy counts by itself. The keys that it has of the others are those of the run's own instances. */
function withoutKeysOf(names: ReadonlySet<string>, known: StepState): StepState {
  if (!known.key || !known.fingerprint) return known;
  const dependencyKeys = Object.entries(known.fingerprint.dependencyKeys).filter(([name]) => !names.has(name));
  const fingerprint = { ...known.fingerprint, dependencyKeys: Object.fromEntries(dependencyKeys) };
  return { ...known, key: keyOf(known.step.name, fingerprint) };
}

// With no prototype, so that a task may be named `__proto__`.
function noDigests(): Digests {
  return Object.create(null) as Digests;
}
