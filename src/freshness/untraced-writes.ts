import { resolve } from 'node:path';
import { linkStatsOf } from '../files/list-files.js';
import { isService } from '../graph/step.js';
import type { Accesses } from '../observation/accesses.js';
import { attribute, hasDraftBeside, mayHaveMovedFiles } from '../observation/attribution.js';
import type { FolderTree } from '../observation/folder-tree.js';
import { generatedStateOf, isBelow, withSlashes } from '../observation/ignored.js';
import { knownOutputFolders } from '../observation/known-outputs.js';
import { settlesWithin } from '../support/time.js';
import type { Trace } from '../tracing/trace.js';
import type { OutputOwners } from './output-owners.js';
import type { Session, Work } from './work.js';

/** How long a task that has moved files waits for the traces of the tasks that ran beside it. */
const WAIT_FOR_OTHERS = 2000;

/** The new paths that are the work's although its trace lacks them, and those that may be. */
export async function findUntracedWrites(
  work: Work & { session: Session },
  trace: Trace,
  accesses: Accesses,
  after: FolderTree,
  { root, owners }: { root: string; owners: OutputOwners },
): Promise<{ own: string[]; doubtful: string[] }> {
  const { state, session, beside } = work;
  const { before, startedAt, tracesFiles } = session;
  const { node } = state.step;
  const changed = tracesFiles
    ? after.newSince(before, startedAt)
    : after.changedBelow(withSlashes(node.folder), startedAt);
  const fresh = changed.filter((path) => !accesses.written.has(path) && !generatedStateOf(path.slice(root.length + 1)));
  const cwd = withSlashes(resolve(node.folder, node.options.cwd ?? '.'));
  const ofTool = tracesFiles ? [] : knownOutputFolders(trace.commandLines, cwd);
  const filled = [...trace.filled].filter((path) => linkStatsOf(path)?.isDirectory());
  const known = [...ofTool, ...filled].map(withSlashes);
  const isKnown = (path: string): boolean => known.some((folder) => isBelow(folder, path));
  const isByOthers = (path: string): boolean =>
    [...beside].some(
      ({ session: other }) =>
        other?.accesses &&
        (other.accesses.written.has(path) || (hasDraftBeside(other.accesses, path) && !hasDraftBeside(accesses, path))),
    );
  const unexplained = (): string[] => fresh.filter((path) => !isKnown(path) && !isByOthers(path));

  const tasksBeside = [...beside]
    .filter((other) => !isService(other.state.step))
    .flatMap((other) => other.session ?? []);
  const mayBeOwn = mayHaveMovedFiles(accesses) ? fresh : fresh.filter(isKnown);
  if (mayBeOwn.some((path) => !isByOthers(path) && !linkStatsOf(path)?.isDirectory()))
    await settlesWithin(Promise.all(tasksBeside.map(({ traced }) => traced)), WAIT_FOR_OTHERS);
  const hasKnownWrites = ({ state: other, session: its }: Work): boolean =>
    its
      ? its.tracesFiles && its.accesses !== undefined && !mayHaveMovedFiles(its.accesses)
      : other.step.node.options.outputs !== undefined;
  const isCrowded = ![...beside].every(hasKnownWrites);
  const otherOwnerOf = owners.finderWithout(node);
  const situation = { accesses, commandLines: trace.commandLines, cwd, before, isCrowded, isUntraced: !tracesFiles };
  const { own, doubtful } = attribute(
    unexplained().filter((path) => !otherOwnerOf(path)),
    situation,
  );
  return {
    own: [...fresh.filter((path) => isKnown(path) && !isByOthers(path) && !otherOwnerOf(path)), ...own],
    doubtful,
  };
}
