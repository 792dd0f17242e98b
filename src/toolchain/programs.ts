import { realpathSync } from 'node:fs';
import { basename, delimiter, dirname, resolve } from 'node:path';
import type { Command } from '../define/task-options.js';
import { followedStatsOf } from '../files/list-files.js';
import type { SnapshotStore } from '../files/snapshot-store.js';
import { errorCode, ignoreErrors } from '../support/errors.js';
import { isWithin, relativePath } from '../support/paths.js';

const WORD_OR_OPERATOR =
  /\d*[<>]+&?\s*(?:"[^"]*"|'[^']*'|[^\s;&|()])*|\$\(|[;&|()`\n]|(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|(?!\$\()[^\s;&|()`<>"'])+/gs;
/** The next word after one of these names a program too. */
const PREFIXES = /^(!|\{|if|then|elif|else|while|until|do|time|exec|command|env|nice|nohup|sudo|xargs|npx|cross-env)$/;
const BUILT_INS =
  /^(\}|\[|:|fi|done|for|case|esac|cd|echo|printf|test|true|false|exit|export|set|unset|trap|wait|kill|pwd|read)$/;
const ON_WINDOWS = process.platform === 'win32';
const SHELLS = /^(ba|da|z)?sh$/;

/** The programs that a command starts by itself. What they start in turn cannot be told from its text. */
export function programsIn(command: Command): string[] {
  const words = typeof command === 'string' ? (command.match(WORD_OR_OPERATOR) ?? []) : command;
  const programs = new Set<string>();
  let expectsProgram = true;
  for (const [index, token] of words.entries()) {
    const word = typeof command === 'string' ? token.replace(/^(["'])(.*)\1$/s, '$2') : token;
    if (words[index - 1] === '-c' && SHELLS.test(basename(words[index - 2] ?? '')))
      for (const inner of programsIn(word)) programs.add(inner);
    else if (typeof command === 'string' && /^(\$\(|[;&|(`\n])$/.test(token)) expectsProgram = true;
    else if (expectsProgram && !/^(\w+=|-|\d*[<>]|\))/.test(word) && !PREFIXES.test(word)) {
      if (!BUILT_INS.test(word)) programs.add(word);
      expectsProgram = false;
    }
  }
  return [...programs];
}

/** A name for a program that was started in `cwd`, which means the same in another copy of the build in `root`. */
export function portableName(name: string, cwd: string, taskCwd: string, root: string): string {
  if (name === process.execPath) return 'node';
  return /[\\/]/.test(name) && isWithin(root, resolve(cwd, name))
    ? `./${relativePath(taskCwd, resolve(cwd, name))}`
    : name;
}

/** Finds programs as a shell does, and hashes them. */
export class Programs {
  readonly #candidates = new Map<string, string[]>();
  readonly #files = new Map<string, boolean>();
  readonly #located = new Map<string, string | undefined>();
  readonly #digests = new Map<string, Promise<string>>();
  #node?: string;

  constructor(private readonly store: SnapshotStore) {}

  /** The file that `name` starts, if there is one. */
  locate(name: string, cwd: string, searchPath: string): string | undefined {
    const key = `${name}\0${cwd}\0${searchPath}`;
    if (!this.#candidates.has(key)) this.#candidates.set(key, candidatesFor(name, cwd, searchPath));
    if (!this.#located.has(key))
      this.#located.set(
        key,
        this.#candidates.get(key)?.find((path) => this.#isProgram(path)),
      );
    return this.#located.get(key);
  }

  digestOf(file: string | undefined): Promise<string> {
    if (file === undefined) return Promise.resolve('missing');
    const known = this.#digests.get(file) ?? this.#hash(file);
    this.#digests.set(file, known);
    return known;
  }

  forget(): void {
    this.#files.clear();
    this.#located.clear();
    this.#digests.clear();
  }

  async #hash(file: string): Promise<string> {
    // The installed packages are in the key already, and pnpm's and Yarn's shims hold absolute paths.
    if (/[\\/]node_modules[\\/]\.bin[\\/]/.test(file) || dirname(file) === process.env.BERRY_BIN_FOLDER)
      return 'installed';
    const real = realpathSync(file);
    // Node's version is in the key too, and its file is large.
    if (real === (this.#node ??= realpathSync(process.execPath))) return 'node';
    const stats = followedStatsOf(real);
    const found = stats ? [{ path: basename(real), stats }] : [];
    try {
      return (await this.store.take(`program:${real}`, dirname(real), found)).inputs.digest;
    } catch (error) {
      // A program may be executable without being readable.
      if (errorCode(error) !== 'EACCES') throw error;
      return `${stats?.size} ${stats?.ctimeMs}`;
    }
  }

  #isProgram(path: string): boolean {
    if (!this.#files.has(path)) {
      // A shell also passes over a folder on PATH that it may not enter.
      const stats = ignoreErrors(() => followedStatsOf(path));
      this.#files.set(path, stats?.isFile() === true && (ON_WINDOWS || (stats.mode & 0o111) !== 0));
    }
    return this.#files.get(path) === true;
  }
}

/** The paths at which a shell would look for a program, in their order. */
function candidatesFor(name: string, cwd: string, searchPath: string): string[] {
  // Windows looks in the current folder first, and passes over the script for sh that is often beside a .cmd file.
  const needsExtension = ON_WINDOWS && !/\.(com|exe|bat|cmd)$/i.test(name);
  const extensions = needsExtension ? ['.com', '.exe', '.bat', '.cmd', ...(name.includes('.') ? [''] : [])] : [''];
  const folders = /[\\/]/.test(name) ? [cwd] : [...(ON_WINDOWS ? [cwd] : []), ...searchPath.split(delimiter)];
  return folders.flatMap((folder) => extensions.map((end) => resolve(cwd, folder, name + end)));
}
