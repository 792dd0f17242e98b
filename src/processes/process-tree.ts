import { setImmediate } from 'node:timers/promises';
import { findMembers, type TreeIdentity } from './members.js';
import { identityOf, markedEnvironment, newIdentity } from './new-tree.js';
import { trackChildren, untracked } from './own-children.js';
import type { ProcessEntry } from './platform.js';
import { spawnChild, type Child, type SpawnOptions } from './spawn.js';
import { loadExeca, startDirectly } from './starters.js';
import { followRecipe, type StopCommand, type StopRecipe } from './stop-recipe.js';
import { guard, unguard } from './watchdog.js';

// Tasks have no stop timeout option, and after Slipway has died nobody needs their result.
const ORPHANED_TASK_TIMEOUT = 1000;

type StopSettings = Omit<StopRecipe, 'tree'>;

/** The processes of one attempt of a task or service. The watchdog is told before the first one starts. */
export class ProcessTree {
  #identity: TreeIdentity;
  #settings?: StopSettings;
  #afterwards?: StopCommand;
  #starting = false;
  #used = false;
  #closed = false;
  readonly #running = new Set<Child>();
  readonly #unread = new Set<Child>();

  constructor(label?: string) {
    this.#identity = newIdentity(label);
  }

  get recipe(): StopRecipe {
    return { ...this.#settings, afterwards: this.#afterwards, tree: this.#identity };
  }

  get isBusy(): boolean {
    return this.#running.size > 0;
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

  async spawn(command: string | readonly string[], options: SpawnOptions): Promise<Child> {
    const isTaskLine = !this.#settings && typeof command === 'string' && process.platform !== 'win32';
    const start = await (isTaskLine ? startDirectly : loadExeca());
    if (this.#closed) throw new Error('A command cannot start after its task has ended.');
    this.#guard();
    const env = markedEnvironment(options.env, this.#identity);
    const child = untracked(() => spawnChild(start, command, { ...options, env }));
    if (child.pid !== undefined) this.#identity = identityOf(this.#identity, child.pid, options.output !== 'terminal');
    this.#guard();
    this.#running.add(child);
    this.#unread.add(child);
    void child.ended.then(() => this.#running.delete(child));
    void child.closed.then(() => this.#unread.delete(child));
    return child;
  }

  /** Adds the processes that `code` starts by itself. They have no mark, so they are found by id and parent. */
  adopting<Result>(code: () => Result): Result {
    return trackChildren((pid) => {
      this.#identity = identityOf(this.#identity, pid, false);
      if (!this.#closed) this.#guard();
    }, code);
  }

  /** Leaves the processes running until the run ends, because other tasks may share them, as with esbuild's helper. */
  async stopWithRun(): Promise<void> {
    // A process that has only just been started is not known yet.
    await setImmediate();
    if (this.members().length > 0) this.#guard();
    else this.release();
  }

  /** Finds the running processes and remembers them, because a later search may have no other way to find them. */
  members(): ProcessEntry[] {
    if (!this.#used) return [];
    const members = findMembers(this.#identity);
    const living = new Set([...this.#running].map(({ pid }) => pid));
    const known = members.map(({ pid, startTime }) => ({ pid, startTime }));
    this.#identity = {
      ...this.#identity,
      known,
      sessions: this.#identity.sessions.filter(({ pid }) => living.has(pid)),
    };
    if (!this.#closed) this.#guard();
    return members;
  }

  /** Stops every process, and returns a message for each problem. */
  async stop(force?: AbortSignal, write?: (output: Buffer) => void): Promise<string[]> {
    this.#closed = true;
    const problems = this.#used ? await followRecipe(this.recipe, force, write) : [];
    await Promise.all([...this.#unread].map((child) => child.drain()));
    this.release();
    return problems;
  }

  /** Stops tracking the processes, and leaves them running. */
  release(): void {
    this.#closed = true;
    for (const child of this.#unread) child.abandon();
    unguard(this.#identity.mark);
  }

  #guard(): void {
    this.#used = true;
    guard(this.#settings ? this.recipe : { tree: this.#identity, timeout: ORPHANED_TASK_TIMEOUT }, this.#starting);
  }
}
