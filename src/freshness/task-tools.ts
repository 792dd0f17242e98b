import { basename, delimiter, isAbsolute, posix, resolve } from 'node:path';
import { searchPathOf } from '../commands/scope.js';
import { parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { digestOfFiles, type Difference, type FileState, type Snapshot } from '../files/snapshot.js';
import type { Build, TaskNode } from '../graph/build.js';
import { digest } from '../support/digest.js';
import { groupBy } from '../support/lists.js';
import { isWithin, relativePath } from '../support/paths.js';
import { variableIn, type Variables } from '../support/shell.js';
import { reach } from '../support/traverse.js';
import { programsIn } from '../toolchain/programs.js';
import type { Toolchain } from '../toolchain/toolchain.js';
import type { Digests, Fingerprint } from './fingerprint.js';
import type { TaskFiles } from './task-files.js';

export type ToolFields = Pick<Fingerprint, 'lockfiles' | 'installedPackages' | 'linkedPackages' | 'programs'>;

export interface Tools {
  fields: ToolFields;
  /** For each linked package, a digest that also changes if a file is edited and put back. */
  stamps: Digests;
  /** If `fields` leaves a workspace's packages to the trace: all of them, to notice an install during the task. */
  allPackages?: Pick<ToolFields, 'lockfiles' | 'installedPackages'>;
}

interface TaskView {
  step: { node: TaskNode };
  files: TaskFiles;
  declaredEnv: Record<string, string>;
  observation?: { fallback?: string };
}

/** The files of a linked package that one task wrote, or that no task wrote. */
interface FileGroup {
  owner?: TaskNode;
  files: FileState[];
  digest: string;
  stamp: string;
}

/** Works out which packages and programs count for a task. */
export class TaskTools {
  readonly #groups = new WeakMap<Snapshot, FileGroup[]>();
  readonly #searchPaths = new Map<string, string>();

  constructor(
    private readonly build: Pick<Build, 'root' | 'outputOwnersOf'>,
    readonly toolchain: Toolchain,
    private readonly shell: Readonly<Variables>,
  ) {}

  /** The task's inputs must have been listed. */
  async of(state: TaskView): Promise<Tools> {
    const { step, files } = state;
    const { node } = step;
    const cwd = resolve(node.folder, node.options.cwd ?? '.');
    const inputPackages = new Set(files.inputFolders.flatMap((folder) => this.toolchain.packageOf(folder) ?? []));
    const isOwnOutput = (path: string): boolean => files.outputSelection.at(relativePath(files.root, path)).isOpen;
    const starts = new Set([cwd, node.folder, this.build.root, ...inputPackages]);
    const packages = await this.toolchain.packagesFor(starts, isOwnOutput);
    const programs = await this.programs(state, node.options.command ? programsIn(node.options.command) : []);

    const [linkedPackages, stamps]: [Digests, Digests] = [{}, {}];
    // A trace shows which files of a linked package are read.
    if (state.observation && !state.observation.fallback) {
      if (node.workspaceRoot === undefined) return { fields: { ...packages, linkedPackages, programs }, stamps };
      const shared = relativePath(this.build.root, node.workspaceRoot) || '.';
      const lockfiles = withoutValuesIn(shared, packages.lockfiles);
      const installedPackages = withoutValuesIn(shared, packages.installedPackages);
      return { fields: { lockfiles, installedPackages, linkedPackages, programs }, stamps, allPackages: packages };
    }

    const home = this.toolchain.packageOf(cwd) ?? cwd;
    // In a workspace's root config, a task whose inputs are all in packages works for those packages.
    const worksAtHome =
      inputPackages.size === 0 ||
      node.options.cwd !== undefined ||
      ![...inputPackages].every((folder) => isWithin(home, folder));
    const users = worksAtHome ? [home, ...inputPackages] : [...inputPackages];
    for (const folder of await this.toolchain.linkedPackages.usedBy(users)) {
      if (folder === home) continue;
      const groups = await this.#filesThatCount(node, folder);
      if (groups.length === 0) continue;
      const label = relativePath(this.build.root, folder) || '.';
      linkedPackages[label] = digest(groups.map((group) => group.digest).join());
      stamps[label] = digest(groups.map((group) => group.stamp).join());
    }
    return { fields: { ...packages, linkedPackages, programs }, stamps };
  }

  /** The digest of the file that each name starts. One that the task builds by itself is left out. */
  async programs({ step: { node }, files, declaredEnv }: TaskView, names: readonly string[]): Promise<Digests> {
    if (names.length === 0) return {};
    const cwd = resolve(node.folder, node.options.cwd ?? '.');
    const searchPath = this.#searchPathOf(cwd, variableIn(declaredEnv, 'PATH') ?? variableIn(this.shell, 'PATH'));
    const digests = new Map<string, string>();
    for (const name of names) {
      const isPath = /[\\/]/.test(name);
      if (isPath && files.outputSelection.at(relativePath(files.root, resolve(cwd, name))).isSelected) continue;
      const { programs } = this.toolchain;
      // A key holds no absolute path, so two programs may share a label.
      const label = isAbsolute(name) ? basename(name) : name;
      digests.set(
        label,
        (digests.get(label) ?? '') + (await programs.digestOf(programs.locate(name, cwd, searchPath))),
      );
    }
    return Object.fromEntries(digests);
  }

  changesBetween(before: Tools, after: Tools): Difference[] {
    const differing = (a: Digests, b: Digests): string[] =>
      Object.keys({ ...a, ...b }).filter((name) => a[name] !== b[name]);
    const fields = Object.keys(before.fields) as (keyof ToolFields)[];
    const [old, now] = [
      { ...before.fields, ...before.allPackages },
      { ...after.fields, ...after.allPackages },
    ];
    const changed = fields.flatMap((field) => differing(old[field], now[field]));
    const paths = new Set([...changed, ...differing(before.stamps, after.stamps)]);
    return [...paths].map((path) => ({ path, how: changed.includes(path) ? 'changed' : 'touched' }));
  }

  #searchPathOf(cwd: string, inherited: string | undefined): string {
    const key = `${cwd}\0${inherited ?? ''}`;
    // Yarn 4 puts a temporary folder on PATH, whose scripts only start node and the programs of installed packages.
    const searchPath =
      this.#searchPaths.get(key) ??
      searchPathOf(cwd, inherited)
        .split(delimiter)
        .filter((folder) => folder !== this.shell.BERRY_BIN_FOLDER)
        .join(delimiter);
    this.#searchPaths.set(key, searchPath);
    return searchPath;
  }

  /** Leaves out what the task and its dependants write, its own project, and what its `inputs` exclude. */
  async #filesThatCount(node: TaskNode, folder: string): Promise<FileGroup[]> {
    const groups = this.#groupsOf(folder, await this.toolchain.linkedPackages.snapshotOf(folder));
    const counted = groups.filter(({ owner }) => !owner || !reach([owner], ({ dependsOn }) => dependsOn).has(node));
    const holdsProject = isWithin(folder, node.folder);
    if (!holdsProject && node.excludedInputs.length === 0) return counted;
    const excluded = Selection.of(parsePatterns(node.excludedInputs, node.folder, true));
    const counts = ({ path }: FileState): boolean =>
      !(holdsProject && isWithin(node.folder, `${folder}/${path}`)) &&
      !excluded.at(relativePath(node.folder, `${folder}/${path}`)).isSelected;
    return counted.map(({ files }) => groupOf(files.filter(counts))).filter(({ files }) => files.length > 0);
  }

  #groupsOf(folder: string, snapshot: Snapshot): FileGroup[] {
    const known = this.#groups.get(snapshot);
    if (known) return known;
    const { root, outputOwnersOf } = this.build;
    const byOwner = groupBy(snapshot.files, ({ path }) => outputOwnersOf?.(relativePath(root, `${folder}/${path}`))[0]);
    const groups = [...byOwner].map(([owner, files]) => ({ owner, ...groupOf(files) }));
    this.#groups.set(snapshot, groups);
    return groups;
  }
}

/** The paths stay, because they tell `--watch` which files to look at. */
function withoutValuesIn(folder: string, digests: Digests): Digests {
  return Object.fromEntries(
    Object.entries(digests).map(([path, value]) => [path, posix.dirname(path) === folder ? 'as far as used' : value]),
  );
}

function groupOf(files: FileState[]): FileGroup {
  return { files, digest: digestOfFiles(files), stamp: digest(files.map(({ changedAt }) => changedAt).join()) };
}
