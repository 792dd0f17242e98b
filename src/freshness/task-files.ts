import { listInputs, listOutputs } from '../files/list-files.js';
import { findForbiddenOutput, parsePatterns, type Pattern } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { patternsOf, writtenBy, type TaskNode } from '../graph/build.js';
import { TaskError } from '../support/errors.js';
import { takeSnapshot, type Snapshot } from '../files/snapshot.js';

/** A task's declared files, and snapshots of them. */
export class TaskFiles {
  readonly root: string;
  /** As they were at the last snapshot. */
  inputPatterns: Pattern[] = [];
  outputPatterns: Pattern[] = [];
  outputSelection = Selection.of([]);
  /** The input patterns that matched nothing at the last snapshot. */
  unmatched: string[] = [];
  /** Whether the outputs held something that their last snapshot does not cover. */
  outputsArePartial = false;

  constructor(private readonly node: TaskNode) {
    this.root = node.folder;
    this.resolveOutputs();
  }

  /** A function may return other outputs once the task has run. */
  resolveOutputs(): void {
    const patterns = parsePatterns(writtenBy(this.node), this.root, true);
    // A list was checked with the config.
    for (const pattern of typeof this.node.options.outputs === 'function' ? patterns : []) {
      const problem = !pattern.excludes && findForbiddenOutput(pattern);
      if (problem) throw new TaskError(`the output "${pattern.source}" of ${this.node.name} ${problem}`);
    }
    this.outputPatterns = patterns;
    this.outputSelection = Selection.of(patterns);
  }

  /** Whether it has any besides its test report. */
  get declaresOutputs(): boolean {
    const { junit } = this.node.options;
    const reports = junit ? parsePatterns([junit], this.root, true).length : 0;
    return this.outputPatterns.filter(({ excludes }) => !excludes).length > reports;
  }

  get hasOutputs(): boolean {
    return this.outputPatterns.length > 0;
  }

  inputs(earlier?: Snapshot): Promise<Snapshot> {
    const { inputs = [] } = this.node.options;
    this.inputPatterns = parsePatterns(patternsOf('inputs', inputs), this.root, false);
    const { found, matched } = listInputs(this.root, Selection.of(this.inputPatterns), this.outputSelection);
    const sources = new Set(this.inputPatterns.filter(({ excludes }) => !excludes).map(({ source }) => source));
    for (const { source } of matched) sources.delete(source);
    // A computed pattern that matches nothing is not a typing mistake.
    this.unmatched = typeof inputs === 'function' ? [] : [...sources];
    return takeSnapshot(this.root, found, earlier);
  }

  outputs(earlier?: Snapshot): Promise<Snapshot> {
    const { found, partial } = listOutputs(this.root, this.outputSelection);
    this.outputsArePartial = partial;
    return takeSnapshot(this.root, found, earlier);
  }
}
