import { setMaxListeners } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { evaluateInputs } from '../../../src/freshness/discovered-inputs.js';
import { openCache } from '../../../src/freshness/workspace.js';
import { StateFolder } from '../../../src/files/state-folder.js';
import { TaskFiles } from '../../../src/freshness/task-files.js';
import { createNode } from '../../../src/graph/build.js';
import { digest } from '../../../src/support/digest.js';

export const KEY = digest('key');
export const NEVER = new AbortController().signal;
// In a run, each task has a signal of its own.
setMaxListeners(0, NEVER);

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'slipway-cache-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** A project with one task, `make`, and the cache of one run in it. */
export class Machine {
  readonly root = temporaryFolder();
  readonly state = new StateFolder(this.root);
  readonly warnings: string[] = [];
  readonly files;
  readonly cacheFolder;
  cache;

  constructor(
    private readonly variables = {},
    private readonly options: { outputs?: string[]; maxBytes?: number } = {},
  ) {
    const node = createNode('make', 'task', { outputs: options.outputs ?? ['out'] });
    this.files = new TaskFiles({ ...node, folder: this.root });
    // Tests are not type-checked, and a restore writes wherever this leads.
    expect(this.files.root).toBe(this.root);
    this.cacheFolder = variables.SLIPWAY_CACHE_DIR ?? this.state.area('cache');
    this.startRun();
  }

  startRun() {
    const build = { cacheMaxBytes: this.options.maxBytes ?? 1e9 };
    const cache = openCache(build, this.state, this.variables, (_name, message) => this.warnings.push(message));
    onTestFinished(() => cache.close(AbortSignal.abort()));
    this.cache = cache;
  }

  path(relative: string) {
    return join(this.root, relative);
  }

  write(path: string, content: string | Buffer = '') {
    mkdirSync(dirname(this.path(path)), { recursive: true });
    writeFileSync(this.path(path), content);
  }

  read(path: string) {
    return readFileSync(this.path(path), 'utf8');
  }

  entryFile(key = KEY) {
    return join(this.cacheFolder, `${key}.entry`);
  }

  plant(entry: Buffer | string) {
    mkdirSync(this.cacheFolder, { recursive: true });
    writeFileSync(this.entryFile(), entry);
  }

  /** The names of all entries, drafts and staged files. */
  get kept() {
    return [this.cacheFolder, this.state.area('tmp')].filter(existsSync).flatMap((folder) => readdirSync(folder));
  }

  /** Set this to let the task find inputs while it runs. */
  evaluate;

  request(key = KEY) {
    return {
      key,
      taskName: 'make',
      root: this.root,
      mayWrite: (path) => this.files.isOutput(path),
      isCleared: (path) => this.files.isOutput(path),
      evaluate: this.evaluate,
    };
  }

  /** Caches `out/a` as a task would that has read these files. */
  async storeAfterReading(files: string[], content = 'made') {
    this.write('out/a', content);
    (await this.pack(KEY, await this.evaluate({ files })))?.commit();
  }

  discovering() {
    this.evaluate = (list) => evaluateInputs(list, this.root, {});
    return this;
  }

  async pack(key = KEY, discovered?) {
    return this.cache.pack(this.request(key), await this.files.outputs(), discovered);
  }

  /** Makes `out/a` and caches it. */
  async store(content: string | Buffer = 'made', key = KEY) {
    this.write('out/a', content);
    (await this.pack(key))?.commit();
  }

  unpack(key = KEY, signal = NEVER) {
    return this.cache.unpack(this.request(key), signal);
  }

  peek(key = KEY) {
    return this.cache.peek(this.request(key));
  }

  /** Clears `out` only for an entry that has passed its checks, as the engine does. */
  async restore(key = KEY) {
    const entry = await this.unpack(key);
    if (!entry) return false;
    rmSync(this.path('out'), { recursive: true, force: true });
    const moved = entry.moveIntoPlace() !== undefined;
    entry.discard();
    return moved && (await this.files.outputs()).digest === entry.digest;
  }

  endRun() {
    return this.cache.close(NEVER);
  }
}
