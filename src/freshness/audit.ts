import { readFileSync, realpathSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { linkStatsOf, visibleStatsOf } from '../files/list-files.js';
import { HOME, isBelow, withSlashes } from '../observation/ignored.js';
import { ignoreErrors } from '../support/errors.js';
import { relativePath } from '../support/paths.js';
import { variableIn, type Variables } from '../support/shell.js';
import { reach } from '../support/traverse.js';
import { alwaysCounts } from './fingerprint.js';
import type { Seen } from './observer.js';
import type { StepState } from './step-state.js';
import type { Workspace } from './workspace.js';

const LARGEST_SOURCE = 1e6;

/** What a task was seen to use, and its key does not cover. Paths are from its folder. */
export interface Undeclared {
  reads: string[];
  writes: string[];
  variables: string[];
  /** Why the lists may be too short. */
  incomplete?: string;
}

export function findUndeclared(
  seen: Seen,
  state: StepState,
  workspace: Pick<Workspace, 'build' | 'fingerprinter' | 'shell'>,
): Undeclared {
  const { findings, trace } = seen;
  const { step, files, fingerprint } = state;
  const { node } = step;
  const fromTask = (paths: Iterable<string>): string[] =>
    [...new Set(paths)].map((path) => relativePath(files.root, path)).sort();
  const covered = coveredFiles(state, workspace);
  const linked = Object.keys(fingerprint?.linkedPackages ?? {}).map((path) =>
    withSlashes(resolve(workspace.build.root, path)),
  );
  const isCovered = (path: string): boolean =>
    covered.has(path) ||
    linked.some((folder) => isBelow(folder, path)) ||
    files.isExcludedInput(relativePath(files.root, path)) ||
    // Every tool reads its own settings there, and Node reads the nearest package.json of each script.
    path.startsWith(`${HOME}/.`) ||
    (path.endsWith('/package.json') && !trace.commandLines.some((line) => line.includes('package.json')));
  const isFile = (path: string): boolean => visibleStatsOf(path)?.isFile() === true;
  const sources = [...findings.inputs].filter(isFile);
  const cwd = withSlashes(resolve(node.folder, node.options.cwd ?? '.'));
  const holdsInput = (folder: string): boolean => [...covered, ...sources].some((path) => isBelow(folder, path));
  const listings = [...findings.listed].filter(
    (folder) => !isBelow(folder, cwd) && !holdsInput(folder) && !isCovered(folder),
  );
  const written = [...findings.outputs, ...findings.updated, ...findings.rewritten].filter(
    (path) => linkStatsOf(path)?.isDirectory() !== true,
  );
  return {
    reads: fromTask([...sources.filter((path) => !isCovered(path) && !findings.updated.has(path)), ...listings]),
    writes: node.kind === 'service' ? [] : fromTask(written).filter((path) => !files.isDeclaredOutput(path)),
    variables: undeclaredVariables(seen, state, sources, workspace.shell),
    ...(trace.untracedProgram && { incomplete: `the tracer cannot follow ${trace.untracedProgram}` }),
    ...(trace.incomplete && { incomplete: trace.incomplete }),
  };
}

/** The files in the task's key: its inputs, those of its services and groups, and its dependencies' outputs. */
function coveredFiles(state: StepState, { fingerprinter }: Pick<Workspace, 'fingerprinter'>): Set<string> {
  const covered = new Set<string>();
  for (const step of reach([state.step], ({ dependsOn }) => dependsOn)) {
    const { files, inputs, outputs, discovered } = fingerprinter.stateOf(step) ?? {};
    const byKey = step === state.step || !files?.declaresOutputs;
    const snapshots = [outputs, outputs?.linked, ...(byKey ? [inputs, discovered?.snapshot] : [])];
    const paths = snapshots.flatMap((snapshot) => snapshot?.files.map(({ path }) => path) ?? []);
    if (step === state.step)
      paths.push(...[step.node.options.envFile ?? []].flat(), ...Object.keys(state.fingerprint?.programs ?? {}));
    for (const path of paths) {
      const location = withSlashes(resolve(step.node.folder, path));
      covered.add(location).add(ignoreErrors(() => withSlashes(realpathSync(location))) ?? location);
    }
  }
  for (const path of Object.keys(state.fingerprint?.lockfiles ?? {})) covered.add(posix.join(fingerprinter.root, path));
  return covered;
}

/** Tools ask for dozens of variables that nobody sets. One that is not set counts only if the project names it. */
function undeclaredVariables(
  { accesses, trace }: Seen,
  { step, fingerprint }: StepState,
  sources: string[],
  shell: Readonly<Variables>,
): string[] {
  const isSmall = (path: string): boolean => (linkStatsOf(path)?.size ?? Infinity) < LARGEST_SOURCE;
  const names = accesses.variables.filter(
    (name) => !Object.hasOwn(fingerprint?.variables ?? {}, name) && !(name === 'PORT' && step.node.kind === 'service'),
  );
  const unset = new Set(names.filter((name) => variableIn(shell, name) === undefined));
  const texts =
    unset.size > 0 ? sources.filter((path) => isBelow(withSlashes(step.node.folder), path) && isSmall(path)) : [];
  for (const source of [...trace.commandLines, ...texts.map((path) => ({ path }))]) {
    const text = typeof source === 'string' ? source : (ignoreErrors(() => readFileSync(source.path, 'utf8')) ?? '');
    for (const [word] of text.matchAll(/\w+/g)) unset.delete(word);
  }
  return names.filter((name) => !unset.has(name) && !alwaysCounts(name));
}
