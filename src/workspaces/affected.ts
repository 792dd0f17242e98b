import { realpathSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { followedStatsOf, listInputs } from '../files/list-files.js';
import { parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { StateFolder } from '../files/state-folder.js';
import { TaskRecords, unnamedInputsOf } from '../freshness/records.js';
import { isGroup, patternsOf, type Build, type TaskNode } from '../graph/build.js';
import { ignoreErrors } from '../support/errors.js';
import { LOCKFILES } from '../support/lockfiles.js';
import { foldersUpFrom, isWithin, relativePath } from '../support/paths.js';
import { reach } from '../support/traverse.js';
import { programsIn } from '../toolchain/programs.js';
import { Toolchain } from '../toolchain/toolchain.js';

/** Tells which tasks some changed files can reach. In doubt, a task is affected. Paths are absolute. */
export class AffectedTasks {
  /** The changed files, and each folder above one. */
  readonly #changedBelow: ReadonlySet<string>;
  readonly #changed: ReadonlySet<string>;
  readonly #records: TaskRecords;
  readonly #toolchain: Toolchain;
  readonly #reachesAll: boolean;
  readonly #isOutsideProjects: boolean;
  readonly #known = new Map<TaskNode, boolean>();

  /** `sources` are the files that the build itself is made from. */
  constructor(
    private readonly build: Build,
    sources: readonly string[],
    private readonly files: readonly string[],
  ) {
    const { root, projects } = build;
    const stateFolder = new StateFolder(root);
    this.#changed = new Set(files);
    this.#changedBelow = new Set(files.flatMap(foldersUpFrom));
    this.#records = new TaskRecords(stateFolder);
    this.#toolchain = new Toolchain(root, stateFolder, () => {});
    this.#reachesAll =
      sources.some((file) => this.#hasChanged(file)) || files.some((file) => LOCKFILES.includes(basename(file)));
    const folders = new Set([...projects.keys()].flatMap((path) => (path === '' ? [] : resolve(root, path))));
    this.#isOutsideProjects = files.some((file) => !foldersUpFrom(file).some((folder) => folders.has(folder)));
  }

  /** Whether the changes can reach the task, or one that it depends on. */
  async includes(start: TaskNode): Promise<boolean> {
    if (this.files.length === 0 || this.#reachesAll) return this.#reachesAll;
    for (const node of reach([start], ({ dependsOn, stops }) => (stops ? [stops] : dependsOn))) {
      if (!this.#known.has(node)) this.#known.set(node, await this.#reachesDirectly(node));
      if (this.#known.get(node)) return true;
    }
    return false;
  }

  async #reachesDirectly(node: TaskNode): Promise<boolean> {
    const { inputs, observe, action, start, command, envFile = [], cwd = '.' } = node.options;
    if (node.kind === 'stop' || (isGroup(node) && !inputs)) return false;
    const home = resolve(node.folder, cwd);
    // A function cannot name a file that is gone, and code may add inputs while it runs.
    const namesAllInputs = Array.isArray(inputs) && !observe && !action && !start;
    if (!namesAllInputs && (this.#isOutsideProjects || this.#hasChanged(node.folder) || this.#hasChanged(home)))
      return true;

    const inputFolders = this.#foldersOfInputs(node);
    if (!inputFolders) return true;
    const { root, projects } = this.build;
    const usesOf = (path: string): string[] => projects.get(path)?.uses ?? [];
    const packages = new Set([home, ...inputFolders].flatMap((folder) => this.#toolchain.packageOf(folder) ?? []));
    const { paths, listed } = unnamedInputsOf(node, this.#records.read(node.name) ?? {});
    const used = [
      ...[...reach(usesOf(node.project), usesOf), ...paths].map((path) => resolve(root, path)),
      ...(await this.#toolchain.linkedPackages.usedBy([...packages])),
      ...[...packages].map((folder) => resolve(folder, 'package.json')),
      ...[envFile].flat().map((path) => resolve(node.folder, path)),
      ...(command ? programsIn(command) : []).flatMap((name) => (/[\\/]/.test(name) ? resolve(home, name) : [])),
    ];
    // A task may have listed a folder to find the folders in it, so a change at any depth counts.
    const listedOutside = listed.map((path) => resolve(root, path)).filter((folder) => !isWithin(folder, node.folder));
    return [...used, ...listedOutside].some((path) => this.#hasChanged(path));
  }

  /** Returns nothing if a declared input has changed, or if the inputs cannot be listed. */
  #foldersOfInputs({ options, folder }: TaskNode): Set<string> | undefined {
    return ignoreErrors(() => {
      const selection = Selection.of(parsePatterns(patternsOf('inputs', options.inputs), folder, false));
      const isInput = (file: string): boolean => {
        const here = selection.at(relativePath(folder, file));
        // git names a submodule, and not the files in it.
        return here.isSelected || (here.isOpen && followedStatsOf(file)?.isDirectory() === true);
      };
      if (this.files.some(isInput)) return undefined;
      const paths = listInputs(folder, selection, Selection.of([])).found.map(({ path }) => resolve(folder, path));
      // A link may lead to any other folder.
      if (paths.some((path) => this.#hasChanged(ignoreErrors(() => realpathSync.native(path)) ?? path, false)))
        return undefined;
      return new Set(paths.map((path) => dirname(path)));
    });
  }

  /** A link or a submodule above the path counts too. */
  #hasChanged(path: string, withContents = true): boolean {
    return (withContents && this.#changedBelow.has(path)) || foldersUpFrom(path).some((up) => this.#changed.has(up));
  }
}
