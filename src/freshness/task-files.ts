import { realpathSync } from 'node:fs';
import { dirname, posix, resolve } from 'node:path';
import { onDisk, targetOf } from '../support/disk-path.js';
import { followedStatsOf, linkStatsOf, listInputs, listOutputs, type Found } from '../files/list-files.js';
import { listUnlessUnchanged } from '../files/listing-memo.js';
import {
  baseOf,
  findForbiddenOutput,
  isLiteral,
  literalPattern,
  parsePatterns,
  type Pattern,
} from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { takeSnapshot, type FileContent, type Snapshot } from '../files/snapshot.js';
import { patternsOf, writtenBy, type TaskNode } from '../graph/build.js';
import { TaskError } from '../support/errors.js';
import { isWithin, relativePath } from '../support/paths.js';

export interface Outputs extends Snapshot {
  /** What links among the outputs lead to, if that is no output itself. It counts, but is never cleared. */
  linked?: Snapshot;
}

export function digestOfOutputs({ digest, linked }: Outputs): string {
  return digest + (linked?.digest ?? '');
}

function sourcesOf(patterns: readonly Pattern[]): string[] {
  return patterns.map(({ source }) => source);
}

/** A task's declared files, and snapshots of them. */
export class TaskFiles {
  readonly root: string;
  /** As they were at the last snapshot. */
  inputPatterns: Pattern[] = [];
  outputPatterns: Pattern[] = [];
  outputSelection = Selection.of([]);
  /** The input patterns that matched nothing at the last snapshot. */
  unmatched: string[] = [];
  /** The folders that tell which packages the inputs belong to, as absolute paths. */
  inputFolders: string[] = [];
  /** The node_modules and .git folders among the outputs that the last snapshot left out. */
  skippedFolders: string[] = [];
  /** The node_modules folders among the outputs that the task has made. */
  readonly #ownModules = new Set<string>();
  /** The outputs that it was seen to write, and that no pattern selects. */
  #observed = new Set<string>();
  #excluded?: Selection;
  /** Lists further inputs, for observed work whose reads cannot be traced. */
  fallbackInputs?: () => Promise<Found[]>;

  /** `record` tells what an observed task wrote last time. */
  constructor(
    private readonly node: TaskNode,
    record?: { outputs?: Snapshot },
  ) {
    this.root = node.folder;
    this.resolveOutputs();
    if (node.options.observe) this.setObservedOutputs(record?.outputs?.files.map(({ path }) => path) ?? []);
  }

  get observedOutputs(): ReadonlySet<string> {
    return this.#observed;
  }

  setObservedOutputs(paths: readonly string[], keepEarlier = false): void {
    this.#observed = new Set([
      ...(keepEarlier ? this.#observed : []),
      ...paths.filter((path) => !this.isDeclaredOutput(path)),
    ]);
  }

  isDeclaredOutput(path: string): boolean {
    return this.outputPatterns.length > 0 && this.outputSelection.at(path, true).isSelected;
  }

  isOutput(path: string): boolean {
    return this.#observed.has(path) || this.isDeclaredOutput(path);
  }

  /** A test for the names in `folder` that are outputs or lead to some. Missing if there can be none. */
  outputsIn(folder: string): ((name: string) => boolean) | undefined {
    const here = this.outputSelection.at(folder);
    if (!here.isOpen && this.#observed.size === 0) return undefined;
    return (name) => {
      const next = here.enter(name);
      return next.isSelected || next.isNamed || this.#observed.has(folder ? `${folder}/${name}` : name);
    };
  }

  /** Whether the user's `inputs` take `path` away. */
  isExcludedInput(path: string): boolean {
    if (this.node.excludedInputs.length === 0) return false;
    this.#excluded ??= Selection.of(parsePatterns(this.node.excludedInputs, this.root, true));
    return this.#excluded.at(path, true).isSelected;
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
    if (this.#observed.size > 0) return true;
    const { junit } = this.node.options;
    if (!junit) return this.outputPatterns.some(({ excludes }) => !excludes);
    const reports = parsePatterns([junit], this.root, true).length;
    return this.outputPatterns.filter(({ excludes }) => !excludes).length > reports;
  }

  get hasOutputs(): boolean {
    return this.outputPatterns.length > 0 || this.#observed.size > 0;
  }

  /** Counts each node_modules among `files` as an output from now on. */
  claimModules(files: readonly Pick<FileContent, 'path'>[] = []): void {
    for (const { path } of files) if (path.endsWith('/node_modules')) this.#ownModules.add(path);
  }

  async inputs(earlier?: Snapshot): Promise<Snapshot> {
    const { inputs = [] } = this.node.options;
    this.inputPatterns = parsePatterns(patternsOf('inputs', inputs), this.root, false);
    const takesAll = !this.fallbackInputs && this.#observed.size === 0;
    const { found, stamp, notes } = listUnlessUnchanged(
      () => JSON.stringify([this.root, ...[this.inputPatterns, this.outputPatterns].map(sourcesOf)]),
      takesAll ? earlier : undefined,
      () => this.#listInputs(),
    );
    const included = this.inputPatterns.filter(({ excludes }) => !excludes);
    const sources = new Set(included.map(({ source }) => source));
    for (const source of notes.matched) sources.delete(source);
    // A computed pattern that matches nothing is not a typing mistake.
    this.unmatched = typeof inputs === 'function' ? [] : [...sources];
    const folders = new Set(
      included.map((pattern) => (isLiteral(pattern) ? dirname(baseOf(pattern)) : baseOf(pattern))),
    );
    for (const path of notes.manifests) folders.add(dirname(path));
    this.inputFolders = [...folders]
      .filter((path) => !path.includes('node_modules'))
      .map((path) => resolve(this.root, path));
    if (!found) return earlier as Snapshot;
    if (takesAll) return takeSnapshot(this.root, found, earlier, stamp);
    const further = (await this.fallbackInputs?.())?.filter(({ path }) => !this.isExcludedInput(path));
    const all = new Map([...found, ...(further ?? [])].map((file) => [file.path, file]));
    return takeSnapshot(
      this.root,
      [...all.values()].filter(({ path }) => !this.isOutput(path)),
      earlier,
    );
  }

  /** `earlier` must be the task's own outputs, from its record or from this run. */
  async outputs(earlier?: Outputs): Promise<Outputs> {
    this.claimModules(earlier?.files);
    const { found: declared, skipped } = listOutputs(this.root, this.outputSelection, this.#ownModules);
    const found = declared.concat(this.#findObservedOutputs());
    this.skippedFolders = skipped;
    const snapshot: Outputs = await takeSnapshot(this.root, found, earlier);
    const behindLinks = this.#listBehindLinks(found);
    const linked = behindLinks.length > 0 ? await takeSnapshot(this.root, behindLinks, earlier?.linked) : undefined;
    return linked === snapshot.linked ? snapshot : { ...snapshot, linked };
  }

  #listInputs(): { found: Found[]; notes: { matched: string[]; manifests: string[] } } {
    const { found, matched } = listInputs(this.root, Selection.of(this.inputPatterns), this.outputSelection);
    const manifests = found.filter(({ path }) => path.endsWith('/package.json')).map(({ path }) => path);
    return { found, notes: { matched: sourcesOf([...matched]), manifests } };
  }

  /** Each folder comes before what is in it. Nothing behind a link is an output, because clearing would follow it. */
  #findObservedOutputs(): Found[] {
    const isRealFolder = new Map([['.', true]]);
    const reachable = (folder: string): boolean => {
      if (!isRealFolder.has(folder))
        isRealFolder.set(
          folder,
          reachable(posix.dirname(folder)) && linkStatsOf(`${this.root}/${folder}`)?.isDirectory() === true,
        );
      return isRealFolder.get(folder) === true;
    };
    return [...this.#observed].sort().flatMap((path): Found | [] => {
      const stats = reachable(posix.dirname(path)) ? linkStatsOf(`${this.root}/${path}`) : undefined;
      if (stats?.isSymbolicLink()) return { path, stats, target: targetOf(`${this.root}/${path}`) };
      return stats?.isFile() || stats?.isDirectory() ? { path, stats } : [];
    });
  }

  #listBehindLinks(found: readonly Found[]): Found[] {
    const targets = found.flatMap(({ path, target }) => {
      if (target === undefined || !followedStatsOf(`${this.root}/${path}`)) return [];
      const real = realpathSync(onDisk(`${this.root}/${path}`));
      const relative = relativePath(realpathSync(this.root), real);
      const isOutput = this.isOutput(relative);
      // Installed packages are in every key. A link to the project itself would make everything an output.
      const isLeftOut =
        isOutput || relative.split('/').includes('node_modules') || isWithin(real, realpathSync(this.root));
      return isLeftOut ? [] : [literalPattern(posix.normalize(relative))];
    });
    return targets.length > 0 ? listInputs(this.root, Selection.of(targets), this.outputSelection).found : [];
  }
}
