import { spawnSync } from 'node:child_process';
import { dirname, posix } from 'node:path';
import type { LoadedConfig } from '../config/load.js';
import { LOCKFILES } from '../support/lockfiles.js';
import { relativePath } from '../support/paths.js';
import { fromRoot, literalPattern, parsePatterns, type Pattern } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { StateFolder } from '../files/state-folder.js';
import { TaskRecords, unnamedInputsOf } from '../freshness/records.js';
import { isGroup, writtenBy, type TaskNode } from '../graph/build.js';
import type { Plan } from '../graph/step.js';
import { ignoreErrors } from '../support/errors.js';

/** The files whose changes start a run. All paths are relative to `root`. */
export interface WatchScope {
  root: string;
  /** The declared inputs, and the config's modules. */
  declared: Selection[];
  /** Whole folders, for the tasks that declare no inputs. */
  guessed: Selection[];
  /** What each task writes, and the report. */
  outputs: Selection[];
}

/** `found` has the inputs that the last run found. A service has no record that would list them. */
export function scopeOf(
  { build, sources }: LoadedConfig,
  plan: Plan,
  found: string[],
  reportFile?: string,
): WatchScope {
  const { root } = build;
  const nodes = plan.steps.map(({ node }) => node).filter((node) => node.kind !== 'stop');
  const patternsOf = (node: TaskNode, texts: readonly string[], literalBrackets: boolean): Pattern[] =>
    fromRoot(parsePatterns(texts, node.folder, literalBrackets), node.project);
  const records = new TaskRecords(new StateFolder(root));
  const files = new Set([...sources.map((file) => relativePath(root, file)), ...LOCKFILES, ...found]);
  const declared = new Map<string, Selection>();
  const undeclared = new Set<string>();
  for (const node of nodes) {
    const { inputs, envFile = [] } = node.options;
    const texts = typeof inputs === 'function' ? ignoreErrors(inputs) : inputs;
    if (texts) declared.set(JSON.stringify([node.project, texts]), Selection.of(patternsOf(node, texts, false)));
    else if (!isGroup(node)) undeclared.add(node.project);
    for (const path of [envFile].flat()) files.add(posix.join(node.project, path));
    for (const path of unnamedInputsOf(node, records.read(node.name) ?? {})) files.add(path);
  }
  const writers = [...new Set(build.tasks.values())].filter((node) => writtenBy(node).length > 0);
  const exclusions = undeclared.size > 0 ? ignoredByGit(root).map((path) => literalPattern(path, true)) : [];
  return {
    root,
    declared: [...declared.values(), Selection.of([...files].map((path) => literalPattern(path)))],
    guessed: [...undeclared].map((project) => Selection.of([literalPattern(project), ...exclusions])),
    outputs: [
      ...writers.map((node) => Selection.of(patternsOf(node, writtenBy(node), true))),
      Selection.of(reportFile ? [literalPattern(relativePath(root, reportFile))] : []),
    ],
  };
}

/** While the config fails to load, an edit to any module might fix it. */
export function scopeOfBrokenConfig(configFile: string, earlier?: WatchScope): WatchScope {
  const root = earlier?.root ?? dirname(configFile);
  const modules = Selection.of(parsePatterns(['**/*.{ts,mts,cts,js,mjs,cjs,json}'], root, false));
  return { root, declared: [...(earlier?.declared ?? []), modules], guessed: [], outputs: earlier?.outputs ?? [] };
}

function ignoredByGit(root: string): string[] {
  const args = ['ls-files', '--others', '--ignored', '--exclude-standard', '--directory', '-z'];
  const { stdout, status } = spawnSync('git', args, { cwd: root, encoding: 'utf8' });
  const paths = status === 0 ? stdout.split('\0') : [];
  return paths.filter((path) => path !== '' && path !== './' && !/(^|\/)\.env[^/]*$/.test(path));
}
