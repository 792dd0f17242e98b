import { realpathSync } from 'node:fs';
import { delimiter, isAbsolute, posix } from 'node:path';
import { DiskNames } from '../support/disk-names.js';
import { onDisk, targetOf } from '../support/disk-path.js';
import { visibleStatsOf } from '../files/list-files.js';
import { ignoreErrors } from '../support/errors.js';
import { variableIn, type Variables } from '../support/shell.js';
import type { Trace } from '../tracing/trace.js';
import {
  describesMachine,
  generatedStateOf,
  installationOf,
  isBelow,
  isInBuildFolder,
  isToolCache,
  outsideNoiseFor,
  withSlashes,
} from './ignored.js';

const SYSTEM_PROGRAM = /^(\/usr(\/local)?)?\/s?bin\/[^/]+$/;

/** The part of a trace that can matter to a result. Paths are real and absolute, with forward slashes. */
export interface Accesses {
  /** Includes each link on the way to a path. */
  read: Set<string>;
  listed: Set<string>;
  /** Opened for writing, or made by a Node process. */
  written: Set<string>;
  /** Removed or renamed away by a Node process. */
  removed: Set<string>;
  /** Files that a native program wrote and that are gone, in any folder. Each may have been renamed. */
  vanished: string[];
  /** The names that were looked up on PATH, and the paths of system programs that were started directly. */
  programs: Set<string>;
  /** The folders whose installed packages were used. */
  installations: Set<string>;
  /** A file of an installed package that was written, if there is one. */
  changedPackage?: string;
  variables: string[];
}

/** `env` has the variables that the work got. */
export function accessesIn(trace: Trace, root: string, env: Readonly<Variables>): Accesses {
  const accesses: Accesses = {
    ...{ read: new Set(), listed: new Set(), written: new Set(), removed: new Set(), vanished: [] },
    ...{ programs: new Set(), installations: new Set() },
    variables: [...trace.variables].filter((name) => !describesMachine(name)).sort(),
  };
  const links = new Links(new DiskNames(root));
  const isNoise = outsideNoiseFor(root, env.TMPDIR);
  const fromRoot = (path: string): string | undefined =>
    isBelow(root, path) ? path.slice(root.length + 1) : undefined;
  const searchPath = new Set((variableIn(env, 'PATH') ?? '').split(delimiter).map(withSlashes));
  const add = (kind: 'read' | 'listed' | 'written' | 'removed', path: string): void => {
    const relative = fromRoot(path);
    if (relative === undefined ? isNoise(path) || isBelow(path, root) : isToolCache(relative)) return;
    const installation = installationOf(path);
    // A node_modules that a build has written, as in .next/standalone, holds ordinary files.
    if (installation === undefined || isInBuildFolder(`${fromRoot(installation) ?? ''}/`))
      return void accesses[kind].add(path);
    if (isToolCache(path.slice(installation.length))) return;
    if (relative !== undefined || links.exists(`${installation}/node_modules`))
      accesses.installations.add(installation);
    if (kind === 'written' && links.exists(path)) accesses.changedPackage ??= path;
  };
  const followAndAdd = (kind: 'read' | 'listed' | 'written', given: string): string => {
    const { real, through } = links.follow(given);
    for (const link of through) add('read', link);
    add(kind, real);
    return real;
  };

  for (const given of [...trace.read].map(withSlashes)) {
    const folder = posix.dirname(given);
    const isOnPath = searchPath.has(folder) && !isBelow(root, folder) && !folder.endsWith('/node_modules/.bin');
    if (isOnPath) accesses.programs.add(posix.basename(given));
    else if (SYSTEM_PROGRAM.test(given)) accesses.programs.add(given);
    else followAndAdd('read', given);
  }
  for (const path of trace.listed) followAndAdd('listed', withSlashes(path));
  for (const path of trace.removed) add('removed', links.inRealFolder(withSlashes(path)));
  for (const path of trace.created) add('written', links.inRealFolder(withSlashes(path)));
  const removedByNode = (path: string): boolean =>
    trace.removed.has(path) || (posix.dirname(path) !== path && removedByNode(posix.dirname(path)));
  for (const path of trace.written) {
    const real = followAndAdd('written', withSlashes(path));
    if (!links.exists(real) && !removedByNode(path) && !isToolCache(fromRoot(real) ?? '')) accesses.vanished.push(real);
  }
  dropGeneratedState(accesses, fromRoot);
  return accesses;
}

/** A framework's generated code is an input only for work that does not generate it itself. */
function dropGeneratedState(accesses: Accesses, fromRoot: (path: string) => string | undefined): void {
  const stateOf = (path: string): string | undefined => generatedStateOf(fromRoot(path) ?? '');
  const own = new Set([...accesses.written].flatMap((path) => stateOf(path) ?? []));
  if (own.size === 0) return;
  for (const paths of [accesses.read, accesses.listed, accesses.written, accesses.removed]) {
    for (const path of paths) if (own.has(stateOf(path) ?? '')) paths.delete(path);
  }
}

/** Follows links name by name, so that each one on the way is known. */
class Links {
  readonly #folders = new Map<string, { real: string; through: string[] }>();

  constructor(private readonly names: DiskNames) {}

  exists(path: string): boolean {
    return visibleStatsOf(path) !== undefined;
  }

  /** For a path whose last name must not be followed. */
  inRealFolder(path: string): string {
    const { real } = this.#followFolder(posix.dirname(path));
    return posix.join(real, this.names.spell(real, posix.basename(path)));
  }

  follow(path: string, hops = 0): { real: string; through: string[] } {
    const parent = posix.dirname(path);
    if (parent === path || parent === '.') return { real: path, through: [] };
    const above = this.#followFolder(parent, hops);
    const here = posix.join(above.real, this.names.spell(above.real, posix.basename(path)));
    if (hops > 40 || !visibleStatsOf(here)?.isSymbolicLink()) return { real: here, through: above.through };
    const target = withSlashes(targetOf(here));
    // Only the system can tell where ".." leads after another link.
    const next =
      /[^./][^/]*\/\.\.(\/|$)/.test(target) && ignoreErrors(() => withSlashes(realpathSync.native(onDisk(here))));
    const behind = this.follow(
      next || (isAbsolute(target) ? posix.normalize(target) : posix.join(above.real, target)).replace(/(.)\/$/, '$1'),
      hops + 1,
    );
    return { real: behind.real, through: [...above.through, here, ...behind.through] };
  }

  #followFolder(folder: string, hops = 0): { real: string; through: string[] } {
    const known = this.#folders.get(folder) ?? this.follow(folder, hops);
    this.#folders.set(folder, known);
    return known;
  }
}
