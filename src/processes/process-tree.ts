import type { ChildProcess } from 'node:child_process';
import { setImmediate } from 'node:timers/promises';
import { now } from '../support/time.js';
import { findLeftovers, type Leftovers } from './leftovers.js';
import { inspectTree, isRunning, type TreeIdentity, type TreeState } from './members.js';
import { identityOf, markedEnvironment, newIdentity } from './new-tree.js';
import { isAtWork, trackChildren, untracked } from './own-children.js';
import type { ProcessEntry } from './platform.js';
import { starterForLine } from './shell-pool.js';
import { spawnChild, type Child, type SpawnOptions } from './spawn.js';
import { startDirectly, windowsStarter, type Starter } from './starters.js';
import type { StopCommand } from './stop-command.js';
import { followRecipe, type StopRecipe, type StopReport } from './stop-recipe.js';
import { windows } from './system.js';
import { guard, unguard } from './watchdog.js';

// Tasks have no stop timeout option, and after Slipway has died nobody needs their result.
const ORPHANED_TASK_TIMEOUT = 1000;

type StopSettings = Omit<StopRecipe, 'tree'>;

/** The processes of one attempt of a task or service. The watchdog is told before the first one starts. */
export class ProcessTree {
  #identity: TreeIdentity;
  #settings?: StopSettings;
  #afterwards?: StopCommand;
  #keeper?: TreeIdentity;
  #starting = false;
  #used = false;
  #closed = false;
  #aboutToStart = 0;
  #createdAt = now();
  readonly #adopted: ChildProcess[] = [];
  readonly #running = new Set<Child>();
  readonly #unread = new Set<Child>();

  /** A detached service has a `label`. What comes before its first dot is the same for the whole project. */
  constructor(private readonly label?: string) {
    this.#identity = newIdentity(label);
  }

  get recipe(): StopRecipe {
    return { ...this.#settings, afterwards: this.#afterwards, keeper: this.#keeper, tree: this.#identity };
  }

  get isBusy(): boolean {
    return this.#running.size + this.#aboutToStart > 0;
  }

  /** Whether a process that `adopting` added is still at work. */
  get hasAdoptedWork(): boolean {
    return this.#adopted.some(isAtWork);
  }

  /** What its commands have left running. Call it once they have all ended. */
  leftovers(): Leftovers {
    return findLeftovers(this.#identity, this.#createdAt, this.#unread.size > 0);
  }

  /** Says how a service is stopped, and whether it is still starting. */
  stopWith(settings: StopSettings, starting: boolean): void {
    this.#settings = settings;
    this.#starting = starting;
    if (settings.stopCommand || this.#used) this.#guard();
  }

  /** Sets a command to run after the processes have been stopped. */
  afterwards(command: StopCommand): void {
    this.#afterwards = command;
    if (!this.#closed) this.#guard();
  }

  /** Sets the helper that is stopped after the processes. */
  keptBy(keeper: TreeIdentity): void {
    this.#keeper = keeper;
    if (!this.#closed) this.#guard();
  }

  async spawn(command: string | readonly string[], options: SpawnOptions): Promise<Child> {
    this.#aboutToStart++;
    const start = await this.#starterFor(command, options);
    this.#aboutToStart--;
    if (this.#closed) throw new Error('A command cannot start after its task has ended.');
    this.#guard();
    const env = markedEnvironment(options.env, this.#identity);
    const child = untracked(() => spawnChild(start, command, { ...options, env }));
    if (child.pid !== undefined)
      this.#identity = identityOf(this.#identity, child.pid, options.output !== 'terminal', child.pipes);
    this.#createdAt = Math.min(this.#createdAt, child.forkedAt ?? Infinity);
    this.#guard();
    this.#running.add(child);
    this.#unread.add(child);
    void child.ended.then(() => this.#running.delete(child));
    void child.closed.then(() => this.#unread.delete(child));
    return child;
  }

  /** Adds the processes that `code` starts by itself. They have no mark, so they are found by id and parent. */
  adopting<Result>(code: () => Result): Result {
    return trackChildren((pid, child) => {
      this.#adopted.push(child);
      this.#identity = identityOf(this.#identity, pid, false);
      if (!this.#closed) this.#guard();
    }, code);
  }

  /** Leaves the processes running until the run ends, because other tasks may share them, as with esbuild's helper. */
  async stopWithRun(): Promise<void> {
    // A process that has only just been started is not known yet.
    await setImmediate();
    if (this.hasProcesses()) this.#guard();
    else this.release();
  }

  /** The running processes that can be listed. */
  members(): ProcessEntry[] {
    return this.#used ? this.#inspect().members : [];
  }

  hasProcesses(): boolean {
    return this.#used && isRunning(this.#inspect());
  }

  /** Stops every process. */
  async stop(force?: AbortSignal, write?: (output: Buffer) => void): Promise<StopReport> {
    this.#closed = true;
    const report: StopReport = this.#used
      ? await followRecipe(this.recipe, { force, write })
      : { state: 'stopped', problems: [] };
    await this.drain();
    this.release();
    return report;
  }

  /** Waits a short time for the rest of the output. */
  async drain(): Promise<void> {
    await Promise.all([...this.#unread].map((child) => child.drain()));
  }

  /** Stops tracking the processes, and leaves them running. */
  release(): void {
    this.#closed = true;
    for (const child of this.#unread) child.abandon();
    windows?.release(this.#identity.mark);
    unguard(this.#identity.mark);
  }

  #starterFor(
    command: string | readonly string[],
    { cwd, env, input, output }: SpawnOptions,
  ): Starter | Promise<Starter> {
    if (windows) return windowsStarter(windows, { mark: this.#identity.mark, group: this.label?.split('.')[0] });
    const isPlainLine = typeof command === 'string' && !input && typeof output === 'function';
    // A service would keep a resident shell for as long as it runs.
    return isPlainLine && !this.#settings ? starterForLine(command, cwd, env) : startDirectly;
  }

  /** Finds the running processes and remembers them, because a later search may have no other way to find them. */
  #inspect(): TreeState {
    const state = inspectTree(this.#identity);
    const { known, sessions } = this.#identity;
    const living = new Set([...this.#running].map(({ pid }) => pid));
    const isUnlisted = (pid: number): boolean => state.unlisted.includes(pid) || state.unlisted.includes(-pid);
    this.#identity = {
      ...this.#identity,
      known: [...state.members, ...known.filter(({ pid }) => isUnlisted(pid))].map(({ pid, startTime }) => ({
        pid,
        startTime,
      })),
      sessions: sessions.filter(({ pid }) => living.has(pid) || isUnlisted(pid)),
    };
    if (!this.#closed) this.#guard();
    return state;
  }

  #guard(): void {
    this.#used = true;
    guard(this.#settings ? this.recipe : { tree: this.#identity, timeout: ORPHANED_TASK_TIMEOUT }, this.#starting);
  }
}
