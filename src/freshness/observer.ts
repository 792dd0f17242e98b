import { realpathSync } from 'node:fs';
import { posix } from 'node:path';
import { linkStatsOf } from '../files/list-files.js';
import { parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { patternsOf, type TaskNode } from '../graph/build.js';
import { isService } from '../graph/step.js';
import { accessesIn, type Accesses } from '../observation/accesses.js';
import { findingsOf, type Findings } from '../observation/findings.js';
import { FolderTree } from '../observation/folder-tree.js';
import { ignoredByGit, readGitFiles, readKnownToGit, type KnownToGit } from '../observation/git-files.js';
import { isToolCache, withSlashes } from '../observation/ignored.js';
import { relativePath } from '../support/paths.js';
import type { Variables } from '../support/shell.js';
import { now, sleep } from '../support/time.js';
import { Observation } from '../tracing/observation.js';
import type { Trace } from '../tracing/trace.js';
import type { OutputOwners } from './output-owners.js';
import type { StepState } from './step-state.js';
import { findUntracedWrites } from './untraced-writes.js';
import type { Session, Work } from './work.js';

// The file system's clock runs up to a tick behind.
const CLOCK_TICK = 10;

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

export interface Observed {
  observation: Observation;
  finish: (env: Readonly<Variables>, addedPaths?: readonly string[]) => Promise<Seen>;
}

/** Watches the work of a run, and tells what each piece read and wrote. */
export class Observer {
  readonly root: string;
  readonly #running = new Set<Work>();
  #tree?: FolderTree;
  #knownToGit?: Promise<KnownToGit>;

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

  /** Watches one test file of an isolated task, or one copy of a service. Call `finish` however it ends. */
  async watch(state: StepState, { coverage = false } = {}): Promise<Observed> {
    const work = this.enter(state);
    // There are many of these, and they have no outputs to tell from sources. So git is asked once for all of them.
    work.knownToGit = await (this.#knownToGit ??= readKnownToGit(this.root));
    const options = { traceFiles: state.observation?.tracesFiles ?? false, coverage };
    const [observation] = await this.start(work, options, () => Promise.resolve());
    const finish: Observed['finish'] = (env, addedPaths) =>
      this.finish({ ...work, session: work.session as Session }, env, { addedPaths }).finally(() => this.leave(work));
    return { observation, finish };
  }

  /** `prepare` may remove files. */
  async start<Prepared>(
    work: Work,
    options: { traceFiles: boolean; coverage?: boolean },
    prepare: () => Promise<Prepared>,
  ): Promise<[Observation, Prepared]> {
    const opening = Observation.open(options);
    try {
      const [git, prepared] = await Promise.all([
        work.knownToGit ? work.knownToGit.files : readGitFiles(this.root),
        prepare(),
      ]);
      const preparedAt = now();
      const observation = await opening;
      // What a dependency has only just written must not look as if it was written during this work.
      await sleep(preparedAt + CLOCK_TICK + 2 - now());
      const startedAt = Date.now() - CLOCK_TICK;
      let markTraced = (): void => {};
      const traced = new Promise<void>((resolve) => (markTraced = resolve));
      work.session = {
        observation,
        tracesFiles: options.traceFiles,
        startedAt,
        before: this.#scan(),
        git,
        traced,
        markTraced,
      };
      return [observation, prepared];
    } catch (error) {
      await (await opening).finish();
      throw error;
    }
  }

  /** `env` has the variables that the work got. */
  async finish(
    work: Work & { session: Session },
    env: Readonly<Variables>,
    { addedPaths = [], released }: { addedPaths?: readonly string[]; released?: ReadonlySet<string> } = {},
  ): Promise<Seen> {
    const { state, session } = work;
    const { step, files } = state;
    const { startedAt, before } = session;
    const asking = session.git && (work.knownToGit?.ignored ?? ignoredByGit(this.root));
    const [trace, ignored] = await Promise.all([session.observation.finish(), asking]);
    for (const path of addedPaths) trace.read.add(path);
    if (trace.untracedProgram !== undefined) {
      // Its writes were not seen either, so the disk has to show them.
      session.tracesFiles = false;
      await state.widen?.(trace);
    }
    const accesses = (session.accesses = accessesIn(trace, this.root, env));
    session.markTraced();
    const after = this.#scan();
    const git = ignored && session.git;
    const ignoredPaths = new Set(ignored?.map((path) => `${this.root}/${path.replace(/\/$/, '')}`));
    const isIgnored = (path: string): boolean =>
      path.length > this.root.length && (ignoredPaths.has(path) || isIgnored(posix.dirname(path)));
    const otherOwnerOf = this.owners.finderWithout(step.node);
    const hasNoOutputs = isService(step) || step.node.options.isolate === true;
    const { own, doubtful } = hasNoOutputs
      ? { own: [], doubtful: [] }
      : await findUntracedWrites(work, trace, accesses, after, { root: this.root, owners: this.owners });
    const isFree = (path: string): boolean =>
      !git?.tracked.has(path) && !otherOwnerOf(path) && !files.isDeclaredOutput(relativePath(files.root, path));
    const noOutputs = exclusionsOf(step.node);
    const findings = findingsOf(accesses, own, doubtful.filter(isFree), {
      ...{ root: this.root, startedAt, before, git, isIgnored, otherOwnerOf },
      outputFolder: hasNoOutputs ? undefined : withSlashes(files.root),
      wasRead: (path) => !session.tracesFiles || accesses.read.has(path) || isAppendedTo(path, trace.commandLines),
      wasReleased: (path) => released?.has(relativePath(files.root, path)) === true,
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
      namesBefore: (folder) =>
        namesBefore(work, folder, otherOwnerOf)?.filter((name) => !findings.leftOver.has(`${folder}/${name}`)),
    };
  }

  #scan(): FolderTree {
    return (this.#tree = new FolderTree(this.root, this.#tree));
  }
}

/** The tracer cannot tell `>>` from `>`. */
function isAppendedTo(path: string, commandLines: readonly string[]): boolean {
  const redirections = commandLines.flatMap((line) => [...line.matchAll(/(>>?)\s*["']?([^\s"';&|]+)/g)]);
  return redirections.find(([, , target = '']) => posix.basename(target) === posix.basename(path))?.[1] === '>>';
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
