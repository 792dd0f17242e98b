import { realpathSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { linkStatsOf } from '../files/list-files.js';
import { parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { patternsOf, type TaskNode } from '../graph/build.js';
import { isService } from '../graph/step.js';
import { accessesIn, type Accesses } from '../observation/accesses.js';
import { attribute, mayHaveMovedFiles } from '../observation/attribution.js';
import { findingsOf, type Findings } from '../observation/findings.js';
import { FolderTree } from '../observation/folder-tree.js';
import { ignoredByGit, readGitFiles, type GitFiles } from '../observation/git-files.js';
import { generatedStateOf, isBelow, isToolCache, withSlashes } from '../observation/ignored.js';
import { knownOutputFolders } from '../observation/known-outputs.js';
import { relativePath } from '../support/paths.js';
import type { Variables } from '../support/shell.js';
import { now, settlesWithin, sleep } from '../support/time.js';
import { Observation } from '../tracing/observation.js';
import type { Trace } from '../tracing/trace.js';
import type { OutputOwners } from './output-owners.js';
import type { StepState } from './step-state.js';

// The file system's clock runs up to a tick behind.
const CLOCK_TICK = 10;
/** How long a task that has moved files waits for the traces of the tasks that ran beside it. */
const WAIT_FOR_OTHERS = 2000;

/** One attempt at a task, or one life of a service. */
export interface Work {
  state: StepState;
  /** The other work that ran at the same time. */
  beside: Set<Work>;
  /** Missing unless it is observed. */
  session?: Session;
}

interface Session {
  observation: Observation;
  tracesFiles: boolean;
  startedAt: number;
  before: FolderTree;
  git?: GitFiles;
  /** Resolves when `accesses` is set. */
  traced: Promise<void>;
  markTraced: () => void;
  accesses?: Accesses;
}

export interface Seen {
  trace: Trace;
  accesses: Accesses;
  findings: Findings;
  startedAt: number;
  /** The rewritten source files whose bytes git shows to be as before. */
  unchanged: string[];
  /** The names that a folder had when the work began, less those that other tasks were just making. */
  namesBefore: (folder: string) => string[] | undefined;
  /** A name that came to a listed folder or left it meanwhile, while no other work ran. */
  changedName?: string;
}

/** Watches the work of a run, and tells what each piece read and wrote. */
export class Observer {
  readonly root: string;
  readonly #running = new Set<Work>();
  #tree?: FolderTree;

  constructor(
    root: string,
    private readonly owners: OutputOwners,
  ) {
    this.root = withSlashes(realpathSync(root));
  }

  /** Call this for all work, observed or not, because any of it may write files. */
  enter(state: StepState): Work {
    const work: Work = { state, beside: new Set(this.#running) };
    for (const other of this.#running) other.beside.add(work);
    this.#running.add(work);
    return work;
  }

  leave(work: Work): void {
    this.#running.delete(work);
  }

  /** `prepare` may remove files. It gets what git knows. */
  async start<Prepared>(
    work: Work,
    tracesFiles: boolean,
    prepare: (git?: GitFiles) => Promise<Prepared>,
  ): Promise<[Observation, Prepared]> {
    const opening = Observation.open({ traceFiles: tracesFiles });
    try {
      const git = await readGitFiles(this.root);
      const prepared = await prepare(git);
      const preparedAt = now();
      const observation = await opening;
      // What a dependency has only just written must not look as if it was written during this work.
      await sleep(preparedAt + CLOCK_TICK + 2 - now());
      const startedAt = Date.now() - CLOCK_TICK;
      let markTraced = (): void => {};
      const traced = new Promise<void>((resolve) => (markTraced = resolve));
      work.session = { observation, tracesFiles, startedAt, before: this.#scan(), git, traced, markTraced };
      return [observation, prepared];
    } catch (error) {
      await (await opening).finish();
      throw error;
    }
  }

  /** `env` has the variables that the work got, and `addedPaths` what it passed to `ctx.addInputs()`. */
  async finish(
    work: Work & { session: Session },
    env: Readonly<Variables>,
    addedPaths: readonly string[] = [],
  ): Promise<Seen> {
    const { state, session } = work;
    const { step, files } = state;
    const { startedAt, before } = session;
    const [trace, ignored] = await Promise.all([session.observation.finish(), session.git && ignoredByGit(this.root)]);
    for (const path of addedPaths) trace.read.add(path);
    const accesses = (session.accesses = accessesIn(trace, this.root, env));
    session.markTraced();
    const after = this.#scan();
    const git = ignored && session.git;
    const ignoredPaths = new Set(ignored?.map((path) => `${this.root}/${path.replace(/\/$/, '')}`));
    const isIgnored = (path: string): boolean =>
      path.length > this.root.length && (ignoredPaths.has(path) || isIgnored(posix.dirname(path)));
    const otherOwnerOf = this.owners.finderWithout(step.node);
    const { own, doubtful } = isService(step)
      ? { own: [], doubtful: [] }
      : await this.#findUntracedWrites(work, trace, accesses, after);
    const isFree = (path: string): boolean =>
      !git?.tracked.has(path) && !otherOwnerOf(path) && !files.isDeclaredOutput(relativePath(files.root, path));
    const noOutputs = exclusionsOf(step.node);
    const findings = findingsOf(accesses, own, doubtful.filter(isFree), {
      ...{ root: this.root, startedAt, before, git, isIgnored, otherOwnerOf },
      outputFolder: isService(step) ? undefined : withSlashes(files.root),
      isOwnOutput: (path) => files.isOutput(relativePath(files.root, path)),
      isNoOutput: (path) => noOutputs.at(relativePath(files.root, path)).isSelected,
    });
    const cleanBefore = [...findings.rewritten].filter((path) => git?.tracked.has(path) && !git.modified.has(path));
    const gitNow = cleanBefore.length > 0 ? await readGitFiles(this.root) : undefined;
    const unchanged = cleanBefore.filter((path) => gitNow?.modified.has(path) === false);
    const changedName = work.beside.size > 0 ? undefined : findChangedName(findings, accesses, before, after);
    return {
      trace,
      accesses,
      findings,
      startedAt,
      unchanged,
      changedName,
      namesBefore: (folder) => namesBefore(work, folder, otherOwnerOf),
    };
  }

  #scan(): FolderTree {
    return (this.#tree = new FolderTree(this.root, this.#tree));
  }

  async #findUntracedWrites(
    work: Work & { session: Session },
    trace: Trace,
    accesses: Accesses,
    after: FolderTree,
  ): Promise<{ own: string[]; doubtful: string[] }> {
    const { state, session, beside } = work;
    const { before, startedAt, tracesFiles } = session;
    const { node } = state.step;
    const changed = tracesFiles
      ? after.newSince(before, startedAt)
      : after.changedBelow(withSlashes(node.folder), startedAt);
    const fresh = changed.filter(
      (path) => !accesses.written.has(path) && !generatedStateOf(path.slice(this.root.length + 1)),
    );
    const ofTool = tracesFiles
      ? []
      : knownOutputFolders(trace.commandLines, resolve(node.folder, node.options.cwd ?? '.'));
    const filled = [...trace.filled].filter((path) => linkStatsOf(path)?.isDirectory());
    const known = [...ofTool, ...filled].map(withSlashes);
    const isKnown = (path: string): boolean => known.some((folder) => isBelow(folder, path));
    const isByOthers = (path: string): boolean =>
      [...beside].some((other) => other.session?.accesses?.written.has(path));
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
    const otherOwnerOf = this.owners.finderWithout(node);
    const situation = { accesses, commandLines: trace.commandLines, before, isCrowded, isUntraced: !tracesFiles };
    const { own, doubtful } = attribute(
      unexplained().filter((path) => !otherOwnerOf(path)),
      situation,
    );
    return {
      own: [...fresh.filter((path) => isKnown(path) && !isByOthers(path) && !otherOwnerOf(path)), ...own],
      doubtful,
    };
  }
}

/** What the user's `outputs` take away. */
function exclusionsOf({ options, folder }: TaskNode): Selection {
  const excluded = patternsOf('outputs', options.outputs).flatMap((text) => /^!(.+)/s.exec(text)?.[1] ?? []);
  return Selection.of(parsePatterns(excluded, folder, true));
}

function namesBefore(
  { session, beside }: Work,
  folder: string,
  ownerOf: (path: string) => string | undefined,
): string[] | undefined {
  const names = session?.before.namesIn(folder);
  const earlier = [...beside]
    .filter((other) => !isService(other.state.step))
    .flatMap((other) => other.session?.before.namesIn(folder) ?? []);
  return (
    names && [...names].filter((name) => earlier.every((others) => others.has(name)) || ownerOf(`${folder}/${name}`))
  );
}

function findChangedName(
  { listed, outputs, updated }: Findings,
  { written, removed }: Accesses,
  before: FolderTree,
  after: FolderTree,
): string | undefined {
  const isOwn = (path: string): boolean => [outputs, updated, written, removed].some((paths) => paths.has(path));
  for (const folder of listed) {
    const [old, present] = [before.namesIn(folder), after.namesIn(folder)];
    const added =
      old && present ? [...present].filter((name) => !old.has(name)).map((name) => `${folder}/${name}`) : [];
    const path = added.find(
      (entry) => !isOwn(entry) && linkStatsOf(entry)?.isFile() && !isToolCache(posix.basename(entry)),
    );
    if (path) return path;
  }
  return undefined;
}
