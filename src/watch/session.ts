import { existsSync, statSync } from 'node:fs';
import { loadBuild, type LoadedConfig } from '../config/load.js';
import type { UnnamedInputs } from '../freshness/records.js';
import type { Listener, RunReport } from '../runner/events.js';
import { Run } from '../runner/run.js';
import type { RunSettings } from '../runner/rules.js';
import { displayPath, relativePath } from '../support/paths.js';
import { doesWork } from '../graph/build.js';
import { createPlan, type Request } from '../graph/plan.js';
import { isService, type Plan } from '../graph/step.js';
import { errorMessage, UserError } from '../support/errors.js';
import { now } from '../support/time.js';
import { FileWatcher } from './file-watcher.js';
import { WatchPool } from '../persistent-services/watch-pool.js';
import { LoopGuard } from './loop-guard.js';
import { scopeOf, scopeOfBrokenConfig, scopeSettingsOf, stepsLeadingTo, type WatchScope } from './scope.js';
import type { Change } from './stamps.js';

export interface WatchRequest {
  configFiles: readonly [string, ...string[]];
  /** The folder where the command was typed. */
  startFolder: string;
  properties: ReadonlyMap<string, string>;
  request: Request;
  settings: RunSettings;
  /** The absolute path that --report names, which every run writes. */
  reportFile?: string;
}

/** How a session is shown. */
export interface WatchView {
  listen: Listener;
  aboutToRun(config: LoadedConfig, plan: Plan): Promise<void>;
  ran(report: RunReport, config: LoadedConfig): Promise<void> | void;
  error(message: string): void;
  idle(): void;
  changed(paths: readonly string[]): void;
}

/** --watch: runs, waits for an edit, and runs again, until it is interrupted. */
export class WatchSession {
  /** The signal that ended it. */
  signal?: string;
  readonly #ending = new AbortController();
  readonly #force = new AbortController();
  readonly #watcher: FileWatcher;
  readonly #guard: LoopGuard;
  readonly #services: WatchPool;
  #run?: Run;
  #scope?: WatchScope;
  #scopeSettings?: string;
  #found: UnnamedInputs[] = [];
  #hasRun = false;

  constructor(
    private readonly wanted: WatchRequest,
    private readonly view: WatchView,
  ) {
    const warn = (message: string): void => void view.listen({ type: 'warning', message });
    this.#watcher = new FileWatcher(warn);
    this.#guard = new LoopGuard(warn);
    this.#services = new WatchPool(
      (name, message) => void view.listen({ type: 'warning', name, message }),
      this.#force.signal,
    );
  }

  async execute(): Promise<void> {
    let edits: Change[] = [];
    try {
      while (!this.signal) {
        edits = await this.#runOnce(edits[0]?.path);
        if (edits.length === 0 && !this.signal) this.view.idle();
        const idleSince = now();
        while (edits.length === 0 && !this.signal) {
          await this.#watcher.waitForEvents(this.#ending.signal);
          const idle = { lengthMs: now() - idleSince, hasService: this.#services.isAnyUp };
          edits = this.#guard.editsWhileIdle(this.#watcher.scanReported(), idle);
          // The system drops events if there are too many. A run makes up for that, because it ends with a full scan.
          if (edits.length === 0) edits = this.#guard.editsWhileIdle(this.#watcher.scan(), idle);
        }
        if (!this.signal) this.view.changed(edits.map(({ path }) => path));
      }
    } finally {
      this.#watcher.close();
      await this.#services.stopAll();
    }
  }

  interrupt(signal: string): void {
    const forced = this.signal !== undefined;
    this.signal ??= signal;
    (forced ? this.#force : this.#ending).abort();
    if (this.#run) this.#run.interrupt(signal);
    else void this.view.listen({ type: 'interrupted', signal, forced });
  }

  crash(error: unknown): void {
    if (this.#run) this.#run.crash(error);
    else this.view.error(`An error was not caught: ${errorMessage(error)}`);
  }

  failActive(error: Error): void {
    this.#run?.failActive(error);
  }

  /** Loads the config and runs once. Returns the edits that were made meanwhile. */
  async #runOnce(editedPath?: string): Promise<Change[]> {
    const loadedAt = Date.now();
    const loaded = await this.#load();
    if (!loaded) {
      const { configFiles } = this.wanted;
      const isFirstScan = !this.#watcher.hasScanned;
      const scope = scopeOfBrokenConfig(configFiles.at(-1) ?? '', this.#scope);
      const changes = this.#watcher.scan(scope);
      return isFirstScan ? editedSince(loadedAt, configFiles, scope.root) : changes;
    }
    if (this.signal) return [];
    const { config, plan } = loaded;
    const scopeSettings = scopeSettingsOf(config, plan);
    // The scope was worked out after the last run. Doing so again would read the record of every task.
    if (!this.#scope || scopeSettings === undefined || scopeSettings !== this.#scopeSettings)
      this.#scope = scopeOf(config, plan, this.#found, this.wanted.reportFile);
    this.#scopeSettings = scopeSettings;
    this.#watcher.startFrom(this.#scope);
    // The run will see edits to other files, but the config has already been read.
    const edited = editedSince(loadedAt, config.sources, config.build.root);
    if (edited.length > 0) return edited;

    await this.view.aboutToRun(config, plan);
    if (this.signal) return [];
    // --rerun applies only to the first run.
    const settings: RunSettings = { ...this.wanted.settings, ...(this.#hasRun && { rerun: 'none' }) };
    if (editedPath !== undefined) settings.preferred = stepsLeadingTo(editedPath, plan);
    this.#hasRun = true;
    const report = await this.#execute(config, plan, settings);
    await this.view.ran(report, config);
    const worked = [...report.results]
      .filter(
        ([step, { outcome }]) =>
          (doesWork(step.node) || isService(step)) && (outcome === 'success' || outcome === 'failed'),
      )
      .map(([{ name }]) => name);
    // Tasks may have added inputs.
    return this.#guard.editsDuring(
      worked,
      this.#watcher.scan((this.#scope = scopeOf(config, plan, this.#found, this.wanted.reportFile))),
    );
  }

  async #execute({ build }: LoadedConfig, plan: Plan, settings: RunSettings): Promise<RunReport> {
    const stopUsingCache = this.#watcher.useCache();
    const listen: Listener = (event) => {
      // The events for what a task writes may come too late for the next task.
      if (event.type === 'started' || (event.type === 'finished' && event.result.outcome === 'from-cache'))
        stopUsingCache();
      return this.view.listen(event);
    };
    try {
      const run = (this.#run = new Run(build, plan, settings, listen));
      const report = await run.execute(this.#services);
      this.#found = run.unnamedInputs();
      return report;
    } finally {
      this.#run = undefined;
      stopUsingCache();
    }
  }

  async #load(): Promise<{ config: LoadedConfig; plan: Plan } | undefined> {
    const { configFiles, startFolder, properties, request } = this.wanted;
    let config: LoadedConfig | undefined;
    try {
      const missing = configFiles.find((file) => !existsSync(file));
      if (missing) throw new UserError(`${displayPath(missing)} no longer exists. Restore it to continue.`);
      config = await loadBuild(configFiles, properties, startFolder);
      const plan = createPlan(config.build, request);
      if (plan.steps.length === 0) throw new UserError('--watch needs a task to run, and the config has no default.');
      return { config, plan };
    } catch (error) {
      // A mistyped command line cannot be fixed by editing a file, so exit.
      if (!(error instanceof UserError) || (config && !this.#watcher.hasScanned)) throw error;
      this.view.error(error.message);
      return undefined;
    }
  }
}

function editedSince(time: number, files: readonly string[], root: string): Change[] {
  return files
    .filter((file) => changedBetween(file, time, Date.now()))
    .map((file) => ({ path: relativePath(root, file), added: false, declared: true }));
}

function changedBetween(file: string, start: number, end: number): boolean {
  const changedAt = statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? start;
  // The file system's clock runs up to a tick behind.
  return changedAt >= start - 10 && changedAt <= end + 1;
}
