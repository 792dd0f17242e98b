import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { digest } from '../support/digest.js';
import { ignoreErrors, isMissingFile } from '../support/errors.js';
import { renameFile } from '../support/rename.js';

export const STATE_FOLDER = '.slipway';

const IGNORE_FILES = {
  '.gitignore': '*\n',
  // Prettier reads no ignore file in a subfolder. It passes over files without a pragma, except with its JSON parser.
  '.prettierrc.yaml': 'requirePragma: true\noverrides: [{ files: "*.json", options: { parser: yaml } }]\n',
};

type Area =
  | 'bin'
  | 'cache'
  | 'config'
  | 'coverage'
  | 'fast-path'
  | 'locks'
  | 'logs'
  | 'services'
  | 'snapshots'
  | 'tasks'
  | 'tests'
  | 'tmp'
  | 'trash';

/** A project's `.slipway/`. It may be deleted at any moment, so folders are created just before each write. */
export class StateFolder {
  readonly path: string;

  constructor(root: string) {
    this.path = join(root, STATE_FOLDER);
  }

  area(area: Area): string {
    return `${this.path}/${area}`;
  }

  fileFor(area: Area, taskName: string, extension: string): string {
    return `${this.area(area)}/${fileNameFor(taskName)}${extension}`;
  }

  makeFolder(folder: string): void {
    mkdirSync(this.path, { recursive: true });
    for (const [name, content] of Object.entries(IGNORE_FILES))
      if (!existsSync(join(this.path, name))) writeFileSync(join(this.path, name), content);
    mkdirSync(folder, { recursive: true });
  }

  /** Runs `create`. If the folder of `file` is missing, creates it and runs `create` again. */
  creating<Result>(file: string, create: () => Result): Result {
    try {
      return create();
    } catch (error) {
      if (!isMissingFile(error)) throw error;
      this.makeFolder(dirname(file));
      return create();
    }
  }

  /** Its device, if adding a file there is seen to change the folder's times. On FAT it does not. */
  findDeviceWithFolderTimes(): number | undefined {
    const probe = `${this.path}/probe.${process.pid}`;
    return ignoreErrors(() => {
      const before = statSync(this.path);
      writeFileSync(probe, '');
      rmSync(probe);
      const after = statSync(this.path);
      return after.mtimeMs > before.mtimeMs ? after.dev : undefined;
    });
  }

  /** A reader sees the old content or the new, never a part. */
  writeAtomically(file: string, content: string | Uint8Array, mode?: number): void {
    const draft = `${file}.${process.pid}.tmp`;
    try {
      this.creating(file, () => writeFileSync(draft, content, { mode }));
      renameFile(draft, file);
    } catch (error) {
      if (existsSync(draft)) rmSync(draft);
      throw error;
    }
  }
}

/** Reads derived state. Returns undefined if the file is missing, damaged or of another version. */
export function readVersioned<State extends { version: number }>(
  file: string,
  version: State['version'],
): State | undefined {
  try {
    const state = JSON.parse(readFileSync(file, 'utf8')) as State;
    return state.version === version ? state : undefined;
  } catch {
    return undefined;
  }
}

/** A file name for any task name. Names that a file system would refuse get a digest to tell them apart. */
export function fileNameFor(taskName: string): string {
  if (/^\w[\w-]{0,79}$/.test(taskName)) return taskName;
  return `${taskName.replace(/[^\w-]+/g, '_').slice(0, 60)}.${digest(taskName).slice(0, 12)}`;
}
