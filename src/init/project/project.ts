import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { decodeText } from '../../support/decode-text.js';
import { errorMessage, ignoreErrors, isMissingFile, UserError } from '../../support/errors.js';
import { findPackage, installedVersion, packageManagerOf } from '../../support/packages.js';
import { displayPath } from '../../support/paths.js';
import { reach } from '../../support/traverse.js';
import { readTsconfig, type Tsconfig } from '../../support/tsconfig.js';
import { isPlainObject } from '../../support/values.js';
import { Scripts } from './scripts.js';

const NOT_SOURCE = /^(\..*|node_modules|dist|build|out|coverage|vendor)$/;
const NOT_APP = /(^|\/)(tests?|__tests__|e2e|cypress|integration[^/]*|public|examples?)\/|[.-](test|spec|e2e|config)\./;
// Enough to guess from, and still quick in a huge folder that is not a project.
const MAX_FOLDERS = 2000;
const MAX_FILE_BYTES = 200_000;

/** What --init finds in a project's folder. */
export class Project {
  readonly manifest?: Record<string, unknown>;
  readonly scripts: Scripts;
  readonly packageManager: string;
  /** The names in the folder itself. */
  readonly entries: string[];
  /** JavaScript and TypeScript files, nearest first. */
  readonly sources: string[];
  #byStem?: Map<string, string>;

  constructor(readonly folder: string) {
    this.manifest = readManifest(join(folder, 'package.json'));
    this.entries = readdirSync(folder).sort();
    this.sources = listSources(folder);
    this.packageManager = packageManagerOf(folder);
    const scripts = Object.entries(this.#section('scripts')).filter(
      (entry): entry is [string, string] => typeof entry[1] === 'string' && entry[1].trim() !== '',
    );
    const texts = new Map(scripts);
    // Wireit keeps the real command in a block of its own.
    for (const [name, block] of Object.entries(this.#section('wireit'))) {
      if (isPlainObject(block)) texts.set(name, typeof block.command === 'string' ? block.command : '');
    }
    this.scripts = new Scripts(texts, this.packageManager);
  }

  /** The names in "dependencies" and "devDependencies". */
  get dependencies(): string[] {
    return Object.keys({ ...this.#section('dependencies'), ...this.#section('devDependencies') });
  }

  get isWorkspace(): boolean {
    return this.manifest?.workspaces !== undefined || /^["']?packages["']?\s*:/m.test(this.read('pnpm-workspace.yaml'));
  }

  isInstalled(name: string): boolean {
    return findPackage(name, this.folder) !== undefined;
  }

  uses(name: string): boolean {
    return this.dependencies.includes(name) || this.isInstalled(name);
  }

  /** The major version that is installed, or else the one that package.json asks for. */
  majorVersionOf(name: string): number | undefined {
    const declared = this.#section('devDependencies')[name] ?? this.#section('dependencies')[name];
    const version = installedVersion(name, this.folder) ?? (typeof declared === 'string' ? declared : '');
    const major = /^[~^]?(\d+)/.exec(version)?.[1];
    return major === undefined ? undefined : Number(major);
  }

  /** Returns '' if the path is missing, too large or not a file. */
  read(path: string): string {
    const file = join(this.folder, path);
    const stats = ignoreErrors(() => statSync(file));
    const bytes = stats?.isFile() && stats.size <= MAX_FILE_BYTES && ignoreErrors(() => readFileSync(file));
    // In an old code page, the names and numbers that matter here are still ASCII.
    const text = bytes ? (ignoreErrors(() => decodeText(bytes, path)) ?? bytes.toString()) : '';
    return text.replace(/\r\n?/g, '\n');
  }

  /** The text of a source file without the lines that are comments. */
  code(path: string): string {
    return this.read(path).replace(/^\s*(\/\/.*|\/\*[^]*?\*\/)/gm, '');
  }

  /** The files, and those that they import by a relative path, directly or not. */
  withImports(paths: readonly string[]): string[] {
    const importsOf = (path: string): string[] =>
      [...this.code(path).matchAll(/\b(?:from|import|require)\s*\(?\s*['"](\.[^'"]*)['"]/g)].flatMap(
        ([, target = '']) => this.resolveImport(target, path) ?? [],
      );
    return [...reach(paths, importsOf)];
  }

  /** The source that a relative import in the file `from` leads to. */
  resolveImport(target: string, from: string): string | undefined {
    const stem = (path: string): string => path.replace(/(\/index)?(\.[cm]?[jt]sx?)?\/?$/, '');
    this.#byStem ??= new Map(this.sources.map((path) => [stem(path), path]));
    return this.#byStem.get(stem(posix.join(posix.dirname(from), target).replace(/^\.\/?$/, 'index')));
  }

  /** The sources that are not tests, examples or the configs of tools. */
  get appSources(): string[] {
    return this.sources.filter((path) => !NOT_APP.test(path));
  }

  tsconfig(name: string): Tsconfig | undefined {
    return ignoreErrors(() => readTsconfig(join(this.folder, name)));
  }

  #section(name: string): Record<string, unknown> {
    const section = this.manifest?.[name];
    return isPlainObject(section) ? section : {};
  }
}

function readManifest(file: string): Record<string, unknown> | undefined {
  try {
    const manifest: unknown = JSON.parse(decodeText(readFileSync(file), displayPath(file)));
    if (isPlainObject(manifest)) return manifest;
    throw new Error('it must contain an object');
  } catch (error) {
    if (isMissingFile(error)) return undefined;
    if (error instanceof UserError) throw error;
    const cause = errorMessage(error).replace(/\s+/g, ' ');
    throw new UserError(`Cannot read ${displayPath(file)}: ${cause}. Fix it, and run --init again.`);
  }
}

function listSources(root: string): string[] {
  const sources: string[] = [];
  const folders = [''];
  for (const folder of folders) {
    for (const entry of ignoreErrors(() => readdirSync(join(root, folder), { withFileTypes: true })) ?? []) {
      if (NOT_SOURCE.test(entry.name)) continue;
      if (entry.isDirectory() && folders.length < MAX_FOLDERS) folders.push(`${folder}${entry.name}/`);
      else if (entry.isFile() && /\.[cm]?[jt]sx?$/.test(entry.name)) sources.push(folder + entry.name);
    }
  }
  return sources;
}
