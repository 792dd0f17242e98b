import type { Shard } from '../define/context.js';
import { declaredVariables, type Variables } from '../commands/variables.js';
import { doesWork, makesFiles, type Build, type TaskNode } from '../graph/build.js';
import { isService, type Step } from '../graph/step.js';
import { reach } from '../support/traverse.js';
import { firstAndMore } from '../support/words.js';
import { snapshotAdded } from '../files/added-inputs.js';
import type { Assessment, Verdict } from './step-state.js';
import { addPart, KeyMaker, keyOf, type KeyParts } from './fingerprint.js';
import { Lockfiles } from './lockfiles.js';
import { inputChanges, keyChanges, missingDeclarations, outputChanges } from './reasons.js';
import type { TaskRecords } from './records.js';
import { differences } from '../files/snapshot.js';
import { TaskFiles } from './task-files.js';

export type Rerun = 'none' | 'requested' | 'all';

/** Decides whether steps have to run. It reads files and records, and changes none. */
export class Assessor {
  readonly lockfiles: Lockfiles;
  readonly #keys: KeyMaker;
  readonly #assessments = new Map<TaskNode, Assessment>();

  constructor(
    build: Build,
    private readonly records: TaskRecords,
    private readonly shell: Readonly<Variables>,
    private readonly settings: { rerun: Rerun; shard?: Shard },
  ) {
    this.lockfiles = new Lockfiles(build.root);
    this.#keys = new KeyMaker(build, shell, settings.shard);
  }

  of(step: Step): Assessment | undefined {
    return this.#assessments.get(step.node);
  }

  /** Works out a step's key. Its dependencies must have been assessed, and have finished. */
  async assess(step: Step): Promise<Assessment> {
    const { name, node } = step;
    const assessment = this.#open(step);
    const { files } = assessment;
    assessment.declaredEnv = declaredVariables(node.options, node.folder, this.shell);
    if (doesWork(node) || isService(step)) assessment.untracked = missingDeclarations(node.options, doesWork(node));
    const fromDependencies: KeyParts = {};
    for (const dependency of node.dependsOn) {
      assessment.untracked ??= await this.#addDependency(dependency, fromDependencies);
    }
    // An untracked service can still be detached, and needs the best key there is to be told stale.
    if (assessment.untracked && !isService(step)) return assessment;
    const parts = (assessment.parts = this.#keys.partsOf(step, assessment.declaredEnv));
    for (const [reason, value] of Object.entries(fromDependencies)) addPart(parts, reason, value);
    assessment.lockfiles = await this.lockfiles.of(node.folder);
    for (const [file, value] of Object.entries(assessment.lockfiles)) addPart(parts, `${file} changed`, value);
    assessment.inputs = await files.inputs(assessment.record?.inputs);
    if (!assessment.untracked) assessment.key = keyOf(name, assessment.parts, assessment.inputs.digest);
    return assessment;
  }

  /** Notes a step that does not run. Its dependants get its outputs as they are. */
  async skip(step: Step): Promise<void> {
    const assessment = Object.assign(this.#open(step), { skipped: true });
    if (assessment.files.hasOutputs) assessment.outputs = await assessment.files.outputs(assessment.record?.outputs);
  }

  async judge(assessment: Assessment): Promise<Verdict> {
    const { step, files, record, key, parts, inputs } = assessment;
    assessment.outputs = await files.outputs(assessment.outputs ?? record?.outputs);
    const mustRun = (reason: string, mayRestore: boolean): Verdict => ({ upToDate: false, reason, mayRestore });
    if (!key || !inputs) return mustRun(assessment.untracked ?? '', false);
    const { rerun } = this.settings;
    if (rerun === 'all' || (rerun === 'requested' && step.requested)) {
      return {
        upToDate: false,
        reason: `--rerun${rerun === 'all' ? '-tasks' : ''} was given`,
        mayRestore: false,
        forced: true,
      };
    }
    assessment.added = record?.added && (await snapshotAdded(files.root, record.added.paths, record.added));
    const changes = [
      ...(record?.added && assessment.added ? inputChanges(record.added, assessment.added) : []),
      ...(record?.key === key ? outputChanges(record.outputs, assessment.outputs) : keyChanges(record, parts, inputs)),
    ];
    return changes.length === 0
      ? { upToDate: true }
      : mustRun(firstAndMore(changes), step.node.options.cache !== false);
  }

  /** A file that went into the key and has been written to since, if there is one. */
  async findDisturbance({ step, lockfiles: before = {} }: Assessment): Promise<string | undefined> {
    const now = await this.lockfiles.of(step.node.folder);
    const lockfile = Object.keys({ ...before, ...now }).find((name) => before[name] !== now[name]);
    if (lockfile) return lockfile;
    // A service or a group passes on what it was made from.
    const passedOn = (node: TaskNode): TaskNode[] => (node === step.node || !doesWork(node) ? node.dependsOn : []);
    for (const node of reach([step.node], passedOn)) {
      const { files, inputs, outputs } = this.#assessments.get(node) ?? {};
      const viaOutputs = node !== step.node && doesWork(node);
      const before = viaOutputs ? outputs : inputs;
      if (!files || !before) continue;
      const [first] = differences(before, await (viaOutputs ? files.outputs(before) : files.inputs(before)), 'touched');
      if (first) return first[0];
    }
    return undefined;
  }

  /** A dependency whose run did not count, found only after `step` was assessed, as with a migration that ran late. */
  findDoubted(step: Step): string | undefined {
    const passedOn = (other: Step): Step[] => (other.needs.length > 0 ? other.dependsOn : []);
    return [...reach(passedOn(step), passedOn)].find(
      (other) => this.of(other)?.doubted && !this.#givesFiles(other.node),
    )?.name;
  }

  #open(step: Step): Assessment {
    const files = new TaskFiles(step.node);
    const record = files.hasOutputs || step.node.options.inputs ? this.records.read(step.name) : undefined;
    const assessment: Assessment = { step, files, record, declaredEnv: {}, parts: {} };
    this.#assessments.set(step.node, assessment);
    return assessment;
  }

  /** Adds what a dependency gives to the key. Where it can give nothing, says why. */
  async #addDependency(node: TaskNode, parts: KeyParts): Promise<string | undefined> {
    const known = this.#assessments.get(node);
    if (node.kind === 'stop') return `it depends on the stop step ${node.name}`;
    if (this.#givesFiles(node)) {
      const outputs = known?.outputs ?? (await new TaskFiles(node).outputs());
      parts[`the outputs of ${node.name} changed`] = outputs.digest;
    } else if (!known || known.skipped) {
      // It was excluded or skipped, so what lies behind it counts directly.
      parts[`${node.name} changed`] = 'left out';
      const behind = reach(node.dependsOn, (other) => (this.#passesThrough(other) ? other.dependsOn : []));
      for (const other of behind) {
        const untracked = this.#passesThrough(other) ? undefined : await this.#addDependency(other, parts);
        if (untracked) return untracked;
      }
      if (!known && node.kind === 'service') return `it depends on ${node.name}, which is excluded`;
    } else if (known.doubted) return `it depends on ${node.name}, whose run did not count`;
    else if (known.key) parts[`${node.name} changed`] = known.key + (known.added?.digest ?? '');
    else
      return doesWork(node) || !known.untracked?.startsWith('it depends')
        ? `it depends on ${node.name}, which ${untrackedWords(known)}`
        : known.untracked;
    return undefined;
  }

  #passesThrough(node: TaskNode): boolean {
    const known = this.#assessments.get(node);
    return node.kind === 'task' && !this.#givesFiles(node) && (!known || known.skipped === true);
  }

  // An `outputs` function may give none, as that of a type check does.
  #givesFiles(node: TaskNode): boolean {
    return makesFiles(node) && (this.#assessments.get(node)?.files ?? new TaskFiles(node)).declaresOutputs;
  }
}

function untrackedWords({ untracked }: Assessment): string {
  return untracked?.startsWith('declares') ? untracked : 'is not tracked';
}
