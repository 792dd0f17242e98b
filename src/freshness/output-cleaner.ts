import { chmodSync, lstatSync, rmdirSync, unlinkSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { onDisk } from '../support/disk-path.js';
import { followedStatsOf } from '../files/list-files.js';
import { baseOf, parsePatterns } from '../files/patterns.js';
import { FOLDER, type FileContent, type Snapshot } from '../files/snapshot.js';
import { writtenBy, type TaskNode } from '../graph/build.js';
import { ignoreErrors, isMissingFile, TaskError, UserError } from '../support/errors.js';
import { displayPath, leavesFolder, relativePath } from '../support/paths.js';
import { firstAndMore } from '../support/words.js';
import type { BuildInfoFinder } from './build-info.js';
import { findKeptOutputs, release, type KeptOutputs } from './kept-outputs.js';
import type { TaskRecord, TaskRecords } from './records.js';
import { TaskFiles } from './task-files.js';
import { Trash } from './trash.js';
import type { Notify, Workspace } from './workspace.js';

/** The files in `current` that are neither as the task made them, nor among `copies`. */
export function foreignFiles(current: Snapshot, record: TaskRecord | undefined, copies: FileContent[] = []): string[] {
  if (current.files.length === 0) return [];
  const foreign = new Set(record?.foreign);
  const made = (record?.outputs?.files ?? []).filter(({ path }) => !foreign.has(path));
  const known = new Set([...made, ...copies].map(({ path, content }) => `${path}\0${content}`));
  return current.files
    .filter(({ path, content }) => content !== FOLDER && !known.has(`${path}\0${content}`))
    .map(({ path }) => path);
}

/** Throws if the user has made an output folder a link to another folder. Clearing it would remove that link. */
export function rejectLinkedOutputFolders(nodes: readonly TaskNode[], records: TaskRecords): void {
  for (const node of nodes) {
    const { outputs, keepOutputs, onlyIf } = node.options;
    if (typeof outputs !== 'object' || keepOutputs || onlyIf === false) continue;
    const bases = parsePatterns(writtenBy(node), node.folder, true)
      .filter(({ excludes }) => !excludes)
      .map(baseOf);
    const link = bases.find(
      (path) => isLinkToFolder(`${node.folder}/${path}`) && !madeLink(records.read(node.name), path),
    );
    if (link) throw new UserError(describeLinkedFolder(node, link));
  }
}

/** Removes outputs. A file that the task was not seen to make goes to the trash. */
export class OutputCleaner {
  readonly trash: Trash;
  #buildInfo?: BuildInfoFinder;

  constructor(
    private readonly workspace: Pick<Workspace, 'build' | 'stateFolder' | 'records' | 'locks' | 'fingerprinter'>,
    private readonly notify: Notify,
  ) {
    this.trash = new Trash(workspace.stateFolder, (message) => notify('warning', undefined, message));
  }

  /** Removes what `current` lists. */
  async clear(node: TaskNode, files: TaskFiles, current: Snapshot, foreign: readonly string[]): Promise<void> {
    const { root } = files;
    this.trash.removeExpired();
    await this.removeToolState(node, files);
    const folders = current.files.filter(({ content }) => content === FOLDER);
    for (const { path, mode } of folders) if (!(mode & 0o200)) chmodSync(onDisk(`${root}/${path}`), mode | 0o700);
    if (foreign.length > 0) this.#moveToTrash(node, files, foreign, 'Slipway did not see this task make');
    const moved = new Set(foreign);
    for (const { path, content } of current.files) {
      try {
        if (content !== FOLDER && !moved.has(path)) unlinkSync(onDisk(`${root}/${path}`));
      } catch (error) {
        if (!isMissingFile(error)) throw error;
      }
    }
    // A folder stays while it holds something that is not an output.
    for (const { path } of folders.reverse()) ignoreErrors(() => rmdirSync(onDisk(`${root}/${path}`)));
  }

  async findKept(files: TaskFiles, current: Snapshot, record?: TaskRecord): Promise<KeptOutputs> {
    return findKeptOutputs(files, current, foreignFiles(current, record));
  }

  /** Gives up the outputs that must not be cleared, and returns them. The task may still write over them. */
  async releaseKept(node: TaskNode, files: TaskFiles, earlier?: Snapshot, record?: TaskRecord): Promise<Set<string>> {
    if (files.observedOutputs.size === 0) return new Set();
    const kept = await this.findKept(files, await files.outputs(earlier), record);
    const edited = [...kept.keys()].filter((path) => kept.get(path) === 'edited');
    if (edited.length > 0) {
      const place = displayPath(this.trash.add(files.root, edited, 'copy'));
      this.notify(
        'warning',
        node.name,
        `${firstAndMore(edited)} changed since this task made it, so ${place} has a copy for 30 days`,
      );
    }
    release(files, (path) => kept.has(path));
    return new Set(kept.keys());
  }

  /** Removes what a tool keeps outside the outputs, and what would make it believe that they are still there. */
  async removeToolState(node: TaskNode, files: TaskFiles, isFirstRun = false): Promise<void> {
    if (!files.declaresOutputs && !isFirstRun) return;
    const { BuildInfoFinder, mayUseTypeScript, removeBuildInfo } = await import('./build-info.js');
    const folders = [node.folder, resolve(node.folder, node.options.cwd ?? '.')];
    if (!mayUseTypeScript([...folders, ...files.inputFolders])) return;
    this.#buildInfo ??= new BuildInfoFinder(this.workspace.stateFolder.findDeviceWithFolderTimes());
    const found = this.#buildInfo.find(folders);
    if (found.length === 0) return;
    const ownerOf = this.workspace.fingerprinter.owners.finderWithout(node);
    const unowned = found.filter((file) => !ownerOf(file));
    removeBuildInfo(unowned, (path, isFolder) => {
      const relative = relativePath(files.root, path);
      // Before an observed task has run, any output that no other task has may turn out to be its own.
      if (files.isOutput(relative) || (isFirstRun && isFolder && !ownerOf(path))) return true;
      const holdsObserved = [...files.observedOutputs].some((own) => own.startsWith(`${relative}/`));
      return isFolder && (files.outputSelection.at(relative).isOpen || holdsObserved);
    });
  }

  /** Clears the outputs of the other tasks in and below the project of `cleaner`. Returns those that had any. */
  async clearAll(cleaner: TaskNode, signal: AbortSignal): Promise<string[]> {
    const { build, locks, records } = this.workspace;
    const cleared: string[] = [];
    for (const node of new Set(build.tasks.values())) {
      if (node === cleaner || leavesFolder(relativePath(cleaner.folder, node.folder))) continue;
      if (node.kind !== 'task' || !new TaskFiles(node, records.read(node.name)).hasOutputs) continue;
      const announce = (): void => this.notify('notice', cleaner.name, `waiting for ${node.name} to finish`);
      const unlock = await locks.acquire(node.name, signal, announce);
      try {
        const record = records.read(node.name);
        const files = new TaskFiles(node, record);
        const kept = await this.findKept(files, await files.outputs(record?.outputs), record);
        release(files, (path) => kept.has(path) && kept.get(path) !== 'unignored');
        const current = await files.outputs(record?.outputs);
        const foreign = foreignFiles(current, record);
        const unignored = [...kept.keys()].filter((path) => kept.get(path) === 'unignored');
        if (unignored.length > 0) this.#moveToTrash(node, files, unignored, 'git does not ignore');
        const link = findUsersLink(files, foreign, record);
        if (link)
          this.notify('warning', node.name, `its outputs were not removed, because ${link} is a link to a folder`);
        else await this.clear(node, files, current, foreign);
        if (!link && current.files.length > 0) cleared.push(node.name);
      } finally {
        unlock();
      }
    }
    return cleared;
  }

  #moveToTrash({ name }: TaskNode, { root }: TaskFiles, paths: readonly string[], cause: string): void {
    const place = displayPath(this.trash.add(root, paths));
    this.notify(
      'warning',
      name,
      `moved ${firstAndMore(paths)} to ${place} for 30 days: ${cause} ${paths.length > 1 ? 'them' : 'it'}`,
    );
  }

  /** Two tasks that share a file would clear each other's work, and both would pass. */
  rejectSharedOutputs(node: TaskNode, { files }: Snapshot): void {
    const { outputOwnersOf } = this.workspace.build;
    for (const { path, content } of files) {
      const other = content !== FOLDER && outputOwnersOf?.(posix.join(node.project, path), node)[0];
      if (other) throw new TaskError(`${path} is an output of ${other.name} too. Narrow the "outputs" of one of them.`);
    }
  }
}

/** A link to a folder that an output pattern names, and that the task did not make. */
export function findUsersLink(files: TaskFiles, foreign: readonly string[], record?: TaskRecord): string | undefined {
  const bases = new Set(foreign.length > 0 ? files.outputPatterns.map(baseOf) : []);
  return foreign.find((path) => bases.has(path) && isLinkToFolder(`${files.root}/${path}`) && !madeLink(record, path));
}

export function describeLinkedFolder({ name, folder }: TaskNode, path: string): string {
  return (
    `${displayPath(`${folder}/${path}`)} is a link to another folder, and clearing the outputs of ${name} would remove it. ` +
    'Name the real folder in "outputs", set "keepOutputs: true", or remove the link.'
  );
}

function madeLink(record: TaskRecord | undefined, path: string): boolean {
  const isLink = (file: FileContent): boolean => file.path === path && file.content.startsWith('link:');
  return record?.outputs?.files.some(isLink) === true && !record.foreign?.includes(path);
}

function isLinkToFolder(path: string): boolean {
  const isLink = ignoreErrors(() => lstatSync(onDisk(path), { throwIfNoEntry: false }))?.isSymbolicLink();
  return isLink === true && followedStatsOf(path)?.isDirectory() === true;
}
