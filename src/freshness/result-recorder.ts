import type { BuildCache, Draft } from '../cache/build-cache.js';
import { relativePath } from '../support/paths.js';
import type { StateFolder } from '../files/state-folder.js';
import type { Build } from '../graph/build.js';
import type { Step } from '../graph/step.js';
import { errorMessage } from '../support/errors.js';
import { snapshotAdded } from '../files/added-inputs.js';
import type { Assessment } from './step-state.js';
import type { Assessor } from './fingerprinter.js';
import { clearOutputs, foreignFiles } from './clear-outputs.js';
import { describeAbsentOutputs, rejectSharedOutputs } from './output-faults.js';
import type { TaskRecord, TaskRecords } from './records.js';
import { FOLDER, type FileState, type Snapshot } from '../files/snapshot.js';

export interface RebuilderTools {
  build: Build;
  state: StateFolder;
  records: TaskRecords;
  assessor: Assessor;
  /** Missing with --no-cache. */
  cache?: BuildCache;
  tell: (kind: 'warning' | 'notice', step: Step, message: string) => void;
}

/** What a try did, beyond writing files. */
export interface TryNotes {
  /** When it began, by the file system's clock. */
  since: number;
  /** The inputs that it added. */
  paths: string[];
  /** Why it asked not to be recorded. */
  doubt?: string;
}

/** Acts on verdicts: clears and restores outputs, and writes records and cache entries. */
export class Rebuilder {
  constructor(private readonly tools: RebuilderTools) {}

  /** Keeps the stats of files that had to be hashed, which spares the next run that work. */
  refresh(assessment: Assessment): void {
    const { record, inputs, outputs, added, parts, key } = assessment;
    if (record?.inputs !== inputs || record?.outputs !== outputs || record?.added !== added)
      this.#write(assessment, { key, parts, foreign: record?.foreign });
  }

  /** Whether the outputs came from the cache. */
  async restore(assessment: Assessment, signal: AbortSignal): Promise<boolean> {
    const { step, key, files, record, outputs } = assessment;
    const entry = key && outputs && (await this.tools.cache?.unpack(key, step.name, files, signal));
    if (!entry) return false;
    try {
      if (await this.tools.assessor.findDisturbance(assessment)) return false;
      const current = await files.outputs(outputs);
      this.#clear(assessment, current, foreignFiles(current, record, entry.files));
      assessment.added = entry.added;
      const moved = entry.moveIntoPlace();
      assessment.outputs = await files.outputs();
      const restored = moved && assessment.outputs.digest === entry.digest;
      this.#write(assessment, restored ? { key } : { doubt: 'its restore failed' });
      return restored;
    } finally {
      entry.discard();
    }
  }

  /** Readies the outputs for a try. Gives the files among them that the task has not made. */
  async prepare(assessment: Assessment): Promise<Map<string, string>> {
    const { step, files, record } = assessment;
    if (!files.hasOutputs) return new Map();
    const current = await files.outputs(assessment.outputs);
    const foreign = foreignFiles(current, record);
    assessment.outputs = current;
    if (!step.node.options.keepOutputs) {
      this.#clear(assessment, current, foreign);
      return new Map();
    }
    const paths = new Set(foreign);
    return new Map(current.files.filter(([path]) => paths.has(path)).map((file) => [file[0], stampOf(file)]));
  }

  /** Notes what a try made. Gives whether its result counts for later runs. */
  async conclude(
    assessment: Assessment,
    foreignBefore: ReadonlyMap<string, string>,
    succeeded: boolean,
    notes: TryNotes,
  ): Promise<boolean> {
    const { build, assessor, tell } = this.tools;
    const { step, files, key } = assessment;
    const { outputSelection: watched } = files;
    assessor.lockfiles.lookAgain();
    files.askForOutputs();
    if (!files.hasOutputs && !key) return false;
    const outputs = (assessment.outputs = await files.outputs(assessment.outputs));
    // An `outputs` function may now name files that were there all along.
    const predates = ([path, , , , changedAt]: FileState): boolean =>
      changedAt < notes.since && !watched.at(path).isSelected;
    const foreign = [
      ...outputs.files.filter((file) => foreignBefore.get(file[0]) === stampOf(file)).map(([path]) => path),
      ...foreignFiles({ ...outputs, files: outputs.files.filter(predates) }, assessment.record),
    ];
    if (!succeeded) {
      assessment.added = undefined;
      this.#write(assessment, { doubt: 'its last run did not succeed', foreign });
      return false;
    }
    rejectSharedOutputs(build, step.node, outputs);
    const absent = describeAbsentOutputs(step.node, outputs);
    if (absent) tell('warning', step, absent);
    const doubt = notes.doubt ?? (await this.#findDoubt(assessment, notes));
    assessment.doubted = doubt !== undefined;
    this.#write(assessment, doubt ? { doubt, foreign } : { key, foreign });
    return !doubt && key !== undefined;
  }

  /** Packs a recorded result. The entry is not found until it is committed. */
  async store({ step, key, files, outputs, added, record }: Assessment): Promise<Draft | undefined> {
    if (!key || !outputs || step.node.options.cache === false) return undefined;
    // A restore could not bring back all that the run left.
    if (files.outputsArePartial || record?.foreign?.length) return undefined;
    return this.tools.cache?.pack(key, step.name, files.root, outputs, added);
  }

  /** A pass with this key has been contradicted, so neither the record nor the cache may vouch for it. */
  revoke(assessment: Assessment, doubt: string): void {
    if (!assessment.key) return;
    if (assessment.record?.key) this.#write(assessment, { doubt, foreign: assessment.record.foreign });
    this.tools.cache?.remove(assessment.key);
  }

  /** Why a pass does not count, if it does not. */
  async #findDoubt(assessment: Assessment, notes: TryNotes): Promise<string | undefined> {
    const { assessor, tell } = this.tools;
    const { step, key } = assessment;
    const editedAdded = await this.#noteAdded(assessment, notes);
    if (!key) return undefined;
    const disturbed = editedAdded ?? (await assessor.findDisturbance(assessment));
    if (disturbed) tell('notice', step, `${disturbed} changed while it ran, so it will run again next time`);
    if (disturbed) return `${disturbed} changed during its last run`;
    const doubted = assessor.findDoubted(step);
    return doubted && `its last run came after one of ${doubted} that did not count`;
  }

  /** Gives an added input that was written after the try began, if there is one. */
  async #noteAdded(assessment: Assessment, read: TryNotes): Promise<string | undefined> {
    const { files, inputs } = assessment;
    const declared = new Set(read.paths.length ? inputs?.files.map(([path]) => path) : []);
    const paths = [...new Set(read.paths.map((path) => relativePath(files.root, path)))]
      .filter((path) => !declared.has(path) && !files.outputSelection.at(path).isSelected)
      .sort();
    assessment.added = paths.length > 0 ? await snapshotAdded(files.root, paths) : undefined;
    return assessment.added?.files.find(
      ([, content, , , changedAt]) => content !== FOLDER && changedAt >= read.since,
    )?.[0];
  }

  #clear({ step, files }: Assessment, current: Snapshot, foreign: readonly string[]): void {
    rejectSharedOutputs(this.tools.build, step.node, current);
    const notice = clearOutputs(this.tools.state, files.root, current, foreign);
    if (notice) this.tools.tell('warning', step, notice);
  }

  #write(assessment: Assessment, fields: Partial<TaskRecord>): void {
    const { step, parts, inputs, added, outputs } = assessment;
    assessment.record = { version: 1, parts, inputs, added, outputs, ...fields };
    try {
      this.tools.records.write(step.name, assessment.record);
    } catch (error) {
      this.tools.records.remove(step.name);
      this.tools.tell('warning', step, `its result could not be recorded: ${errorMessage(error)}`);
    }
  }
}

function stampOf([, content, , , changedAt]: FileState): string {
  return `${content} ${changedAt}`;
}
