import { posix } from 'node:path';
import type { Change } from './stamps.js';

// A person may well save one file during two runs in a row.
const RUNS_TO_BE_SURE = 3;
const MAX_RUNS_IN_A_ROW = 20;
const JUST_AFTER_RUN = 2000;
const SOURCE_FILE = /\.([cm]?[jt]sx?|vue|svelte|astro|s?css|less|html|mdx?|graphql|sql)$/;

/** The time since the last run. */
export interface IdlePeriod {
  lengthMs: number;
  hasService: boolean;
}

/**
 * Separates a person's edits from files that tasks write without declaring them, which would start runs forever. The
 * system does not say who wrote a file, so a file counts as a task's own if it changes every time the task runs.
 */
export class LoopGuard {
  /** For each task, what has changed in every run of it so far. */
  readonly #alwaysChanged = new Map<string, { runs: number; paths: Set<string> }>();
  /** Files that nobody declared, and that first appeared during a run: logs, reports, a server's data. */
  readonly #byproducts = new Set<string>();
  /** The files that changed just after the last run, each with the number of runs in a row that this happened. */
  #changedAfterRun = new Map<string, number>();
  readonly #unwatched = new Set<string>();
  /** Sources that have changed while no task ran. */
  readonly #edited = new Set<string>();
  #runsInARow = 0;

  constructor(private readonly warn: (message: string) => void) {}

  /** The edits among the changes made while `tasks` ran. */
  editsDuring(tasks: readonly string[], changes: readonly Change[]): Change[] {
    for (const { path, added, declared } of changes) {
      if (added && !declared && !SOURCE_FILE.test(path)) this.#byproducts.add(path);
    }
    let edits = this.#withoutByproducts(changes);
    const seen = new Set(edits.flatMap(pathsOf));
    for (const task of tasks) {
      const earlier = this.#alwaysChanged.get(task);
      const runs = (earlier?.runs ?? 0) + 1;
      // An editor with auto-save changes a file during many runs in a row.
      const mayBeOwn = (path: string): boolean => seen.has(path) && (runs > RUNS_TO_BE_SURE || !this.#edited.has(path));
      const paths = new Set([...(earlier?.paths ?? seen)].filter(mayBeOwn));
      this.#alwaysChanged.set(task, { runs, paths });
      if (runs < RUNS_TO_BE_SURE) continue;
      const own = edits.filter((change) => pathsOf(change).some((path) => paths.has(path)));
      if (own[0] && runs === RUNS_TO_BE_SURE) {
        this.warn(
          `${own[0].path} changes whenever ${task} runs, so it no longer starts a new run. Declare it in "outputs".`,
        );
      }
      edits = edits.filter((change) => !own.includes(change));
    }
    this.#runsInARow = edits.length > 0 ? this.#runsInARow + 1 : 0;
    if (this.#runsInARow < MAX_RUNS_IN_A_ROW) return edits;
    this.warn(
      `files changed during ${MAX_RUNS_IN_A_ROW} runs in a row, most recently ${edits[0]?.path}. Save a file to continue.`,
    );
    this.#runsInARow = 0;
    return [];
  }

  /** The edits among the changes made between runs. */
  editsWhileIdle(changes: readonly Change[], { lengthMs, hasService }: IdlePeriod): Change[] {
    const candidates = this.#withoutByproducts(changes);
    if (candidates.length === 0) return [];
    const earlier = this.#changedAfterRun;
    this.#changedAfterRun = new Map();
    for (const { path, declared } of candidates) {
      if (SOURCE_FILE.test(path)) this.#edited.add(path);
      else if (lengthMs < JUST_AFTER_RUN) {
        const isTaskFile = [...this.#alwaysChanged.values()].some(({ paths }) => paths.has(path));
        if (!isTaskFile && !hasService) continue;
        this.#countChangeAfterRun(
          path,
          (earlier.get(path) ?? 0) + 1,
          isTaskFile || !declared ? RUNS_TO_BE_SURE : MAX_RUNS_IN_A_ROW,
        );
      }
    }
    return this.#withoutByproducts(candidates);
  }

  // A service's log, or a file that this command's output is redirected to, changes after every run.
  #countChangeAfterRun(path: string, times: number, limit: number): void {
    this.#changedAfterRun.set(path, times);
    if (times < limit) return;
    this.#unwatched.add(path);
    this.warn(`${path} changes right after every run, so it is no longer watched. Leave it out of "inputs".`);
  }

  #withoutByproducts(changes: readonly Change[]): Change[] {
    return changes.filter(
      ({ path, declared }) => !this.#unwatched.has(path) && (declared || !this.#byproducts.has(path)),
    );
  }
}

// A task may give its file a new name each time.
function pathsOf({ path, added }: Change): string[] {
  return added ? [path, `${posix.dirname(path)}/`] : [path];
}
