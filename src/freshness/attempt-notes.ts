import { differences, FOLDER, type Difference } from '../files/snapshot.js';
import { relativePath } from '../support/paths.js';
import type { Fingerprinter } from './fingerprinter.js';
import { observedChanges, type ObservedInputs } from './observed-results.js';
import type { UnusableReason } from './reasons.js';
import type { RewriteMonitor } from './rewrite-monitor.js';
import type { StepState } from './step-state.js';

/** What the recorder needs to know about one attempt at a task. */
export interface AttemptNotes {
  /** When it began, by the file system's clock. */
  startedAt: number;
  /** The outputs that the task had not made by then, each with its stamp. */
  foreign: ReadonlyMap<string, string>;
  /** The observed outputs of the last run that were not cleared, because they may be the user's. */
  released: ReadonlySet<string>;
  monitor: RewriteMonitor;
  /** What it passed to `ctx.addInputs()`. */
  addedPaths: string[];
  /** What it started through `ctx.exec()`. */
  programs: Set<string>;
  /** Set if the attempt was observed. */
  observed?: ObservedInputs;
  /** The observed outputs that replaced a file which the task was not seen to make. */
  replaced?: string[];
  /** A node_modules among the outputs that was left in place, and then turned out to be the task's. */
  uncleared?: string;
  /** Why the result must not be reused, if the attempt itself shows that. */
  unusable?: UnusableReason;
  /** Why the result must not be cached. It completes "its result is not cached, because". */
  uncacheable?: string;
}

/** Sets the discovered inputs of `state`, and returns every input that was written to after the attempt began. */
export async function takeDiscoveredInputs(
  state: StepState,
  notes: AttemptNotes,
  fingerprinter: Fingerprinter,
): Promise<Difference[]> {
  const { files, discovered: before } = state;
  const { observed } = notes;
  if (observed) state.discovered = await fingerprinter.evaluate(state, observed.list, 'own', observed.namesBefore);
  if (!state.key) return [];
  const changes =
    observed && state.discovered
      ? observedChanges(observed, files.root, state.discovered, before)
      : await takeAddedInputs(state, notes, fingerprinter);
  return [...changes, ...(await fingerprinter.changesSince(state))];
}

async function takeAddedInputs(
  state: StepState,
  notes: AttemptNotes,
  fingerprinter: Fingerprinter,
): Promise<Difference[]> {
  const { addedPaths, programs, startedAt } = notes;
  const { files, inputs, discovered: before } = state;
  const declared = new Set(addedPaths.length > 0 ? inputs?.files.map(({ path }) => path) : []);
  const counts = (path: string): boolean =>
    !declared.has(path) && !files.isOutput(path) && !files.isExcludedInput(path);
  const paths = new Set(addedPaths.map((path) => relativePath(files.root, path)).filter(counts));
  const list = { files: [...paths].sort(), programs: [...programs].sort() };
  const after = (state.discovered =
    paths.size + programs.size > 0 ? await fingerprinter.evaluate(state, list) : undefined);
  if (!after) return [];
  const known = before ? differences(before.snapshot, after.snapshot, 'touched') : [];
  const kinds = new Map(known.map(({ path, how }) => [path, how]));
  const written = after.snapshot.files.filter(({ content, changedAt }) => content !== FOLDER && changedAt >= startedAt);
  return [
    ...written.flatMap(({ path }) => (before && !kinds.has(path) ? [] : { path, how: kinds.get(path) ?? 'changed' })),
    ...known.filter(({ path, how }) => how === 'removed' && paths.has(path)),
  ];
}
