import { dirname, posix } from 'node:path';
import type { LoadedConfig } from '../config/load.js';
import { IGNORED_FILES, listGitFilesSync } from '../support/git.js';
import { LOCKFILES } from '../support/lockfiles.js';
import { relativePath } from '../support/paths.js';
import { fromRoot, literalPattern, parsePatterns, type Pattern } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { StateFolder } from '../files/state-folder.js';
import { TaskRecords, unnamedInputsOf, type UnnamedInputs } from '../freshness/records.js';
import { isGroup, writtenBy, type TaskNode } from '../graph/build.js';
import { waitsFor, type Plan, type Step } from '../graph/step.js';
import { ignoreErrors } from '../support/errors.js';
import { reach } from '../support/traverse.js';

const PATTERNS_AT_ONCE = 100;

/** The files whose changes start a run. All paths are relative to `root`. */
export interface WatchScope {
  root: string;
  /** The declared inputs, and the config's modules. */
  declared: Selection[];
  /** Whole folders, for the tasks that declare no inputs. */
  guessed: Selection[];
  /** What each task writes, and the report. */
  outputs: Selection[];
  /** The folders in which only the names count. */
  listed?: ReadonlySet<string>;
  /** What observed tasks have written. */
  written?: ReadonlySet<string>;
}

/** `found` has the inputs that the last run found. A service has no record that would list them. */
export function scopeOf(
  { build, sources }: LoadedConfig,
  plan: Plan,
  found: UnnamedInputs[],
  reportFile?: string,
): WatchScope {
  const { root } = build;
  const nodes = plan.steps.map(({ node }) => node).filter((node) => node.kind !== 'stop');
  const records = new TaskRecords(new StateFolder(root));
  const files = new Set([...sources.map((file) => relativePath(root, file)), ...LOCKFILES]);
  const unnamed = [...found];
  const written = new Set<string>();
  const declared = new Map<string, Selection>();
  const undeclared = new Set<string>();
  for (const node of nodes) {
    const { inputs, envFile = [] } = node.options;
    const texts = typeof inputs === 'function' ? ignoreErrors(inputs) : inputs;
    if (texts) declared.set(JSON.stringify([node.project, texts]), Selection.of(patternsOf(node, texts, false)));
    const record = records.read(node.name);
    const isTraced = node.kind === 'task' && record?.fingerprint?.observation === 'traced' && !record.unusable;
    if (node.options.observe ? !isTraced : !texts && !isGroup(node)) undeclared.add(node.project);
    for (const { path } of (node.options.observe && record?.outputs?.files) || [])
      written.add(posix.join(node.project, path));
    for (const path of [envFile].flat()) files.add(posix.join(node.project, path));
    unnamed.push(unnamedInputsOf(node, record ?? {}));
  }
  for (const path of unnamed.flatMap(({ paths }) => paths)) files.add(path);
  const writers = [...new Set(build.tasks.values())].filter((node) => writtenBy(node).length > 0);
  const exclusions = undeclared.size > 0 ? ignoredByGit(root).map((path) => literalPattern(path, true)) : [];
  return {
    root,
    declared: [...declared.values(), ...selectionsOf([...files].sort())],
    listed: new Set(unnamed.flatMap(({ listed }) => listed)),
    written,
    guessed: [...undeclared].map((project) => Selection.of([literalPattern(project), ...exclusions])),
    outputs: [
      ...writers.map((node) => Selection.of(patternsOf(node, writtenBy(node), true))),
      Selection.of(reportFile ? [literalPattern(relativePath(root, reportFile))] : []),
    ],
  };
}

function patternsOf(node: TaskNode, texts: readonly string[], literalBrackets: boolean): Pattern[] {
  return fromRoot(parsePatterns(texts, node.folder, literalBrackets), node.project);
}

/** All that `scopeOf` takes from a config, as text. Missing if a function has a part in it. */
export function scopeSettingsOf({ build, sources }: LoadedConfig, plan: Plan): string | undefined {
  const settings = [...build.tasks.values()].map((node) => {
    const { inputs, outputs, junit, envFile, observe } = node.options;
    return [node.name, node.kind, node.project, isGroup(node), inputs, outputs, junit, envFile, observe];
  });
  if (settings.some((values) => values.some((value) => typeof value === 'function'))) return undefined;
  return JSON.stringify([build.root, sources, plan.steps.map(({ name }) => name), settings]);
}

/** The steps whose list of inputs has `path`, and all that they wait for. */
export function stepsLeadingTo(path: string, { steps }: Plan): Set<Step> {
  const readsIt = ({ node }: Step): boolean => {
    const { inputs } = node.options;
    return typeof inputs === 'object' && Selection.of(patternsOf(node, inputs, false)).at(path).isSelected;
  };
  return reach(steps.filter(readsIt), waitsFor);
}

/** Matching takes time for each pattern of a selection, so a long list is split. */
function selectionsOf(paths: readonly string[]): Selection[] {
  return Array.from({ length: Math.ceil(paths.length / PATTERNS_AT_ONCE) }, (_selection, index) =>
    Selection.of(
      paths.slice(index * PATTERNS_AT_ONCE, (index + 1) * PATTERNS_AT_ONCE).map((path) => literalPattern(path)),
    ),
  );
}

/** While the config fails to load, an edit to any module might fix it. */
export function scopeOfBrokenConfig(configFile: string, earlier?: WatchScope): WatchScope {
  const root = earlier?.root ?? dirname(configFile);
  const modules = Selection.of(parsePatterns(['**/*.{ts,mts,cts,js,mjs,cjs,json}'], root, false));
  return { root, declared: [...(earlier?.declared ?? []), modules], guessed: [], outputs: earlier?.outputs ?? [] };
}

function ignoredByGit(root: string): string[] {
  const paths = listGitFilesSync(root, IGNORED_FILES) ?? [];
  return paths.filter((path) => path !== './' && !/(^|\/)\.env[^/]*$/.test(path));
}
