import { relativePath } from '../support/paths.js';
import type { PackageGraph } from '../workspaces/packages.js';
import { BUILD_SCRIPTS, isObservedScript } from '../workspaces/scripts.js';
import { draftTasks } from './draft-tasks.js';
import { Draft } from './draft.js';
import { isPlaceholder } from './guess-test.js';
import { literal, theScript, type Note } from './guess.js';
import { Project } from './project/project.js';
import { callsSlipway } from './project/scripts.js';
import { neverEnds } from './project/watch-mode.js';
import { StatedTasks } from './stated-tasks.js';

export interface DraftedPackages {
  /** The packages that need a config of their own. */
  configs: Draft[];
  /** The code of references to the packages' tasks. */
  builds: string[];
  tests: string[];
  /** Whether one of them is named `test`. */
  hasUnitTests: boolean;
}

export async function draftPackages(graph: PackageGraph, note: Note): Promise<DraftedPackages> {
  const all = graph.packages.map((found) => {
    const notes: string[] = [];
    const draft = new Draft(new Project(found.folder), (text) => notes.push(text), graph);
    return {
      path: relativePath(graph.root.folder, found.folder),
      draft,
      notes,
      tasks: new StatedTasks(draft, found, graph),
    };
  });
  const external = all.flatMap(({ tasks }) => [...tasks.stated.values()].flatMap((stated) => stated.external));
  const drafted: DraftedPackages = { configs: [], builds: [], tests: [], hasUnitTests: false };
  const unitTests: string[] = [];
  let isTestLeftOut = false;
  for (const { path, draft, notes, tasks } of all) {
    const { scripts, entries, folder } = draft.project;
    const existing = entries.find((name) => /^build\.config\.m?[jt]s$/.test(name));
    if (existing) {
      note(
        `${path} has a ${existing} already, which Slipway loads as its config. Add its tasks to "dependsOn" in the root.`,
      );
      continue;
    }
    await draftTasks(draft, tasks, {});
    const neededByOthers = external.flatMap((needed) => (needed.folder === folder ? needed.script : []));
    const hasConfig = needsConfig(draft, tasks) || !neededByOthers.every(isObservedScript);
    if (hasConfig) {
      // Other packages follow this name, and should not wait for the tests.
      if (draft.find('compile'))
        draft.add('build', { call: 'task', options: {}, dependsOn: ['compile'], why: 'what other packages wait for' });
      const stated = [...tasks.stated].flatMap(([script, { server }]) => (server ? [] : script));
      for (const script of [...stated, ...neededByOthers])
        if (!draft.find(script) && !/^(build|test)$/.test(script)) tasks.exportOf(script);
      drafted.configs.push(draft);
      for (const text of notes) note(`In ${path}: ${text}`);
    }
    const has = (name: string): boolean => (hasConfig ? draft.exports.has(name) : scripts.has(name));
    const build = (hasConfig ? ['build'] : BUILD_SCRIPTS).find(has);
    if (build) drafted.builds.push(literal(`${path}:${build}`));
    for (const name of ['intTest', 'allTests'])
      if (hasConfig && has(name)) drafted.tests.push(literal(`${path}:${name}`));
    if (has('test') && isPlaceholder(scripts.text('test'))) {
      isTestLeftOut = true;
      note(`In ${path}: Left out ${theScript('test')}: it is npm's placeholder, which only fails.`);
    } else if (has('test')) unitTests.push(literal(`${path}:test`));
    else if (has('test:unit')) drafted.tests.push(literal(`${path}:test:unit`));
  }
  // The plain name also covers the packages that are added later.
  drafted.tests.unshift(...(isTestLeftOut || unitTests.length === 0 ? unitTests : [literal('test')]));
  return { ...drafted, hasUnitTests: unitTests.length > 0 };
}

/** Whether a task for each script, in the usual order, would miss something. */
function needsConfig({ project, exports }: Draft, { stated }: StatedTasks): boolean {
  const isSpecial = (name: string): boolean => {
    const { dependsOn = [], external = [], alwaysRuns = false } = stated.get(name) ?? {};
    const commands = project.scripts.commandsOf(name);
    const saysMore = dependsOn.some((other) => other !== 'build') || external.length > 0 || alwaysRuns;
    return saysMore || callsSlipway(commands) || commands.some(neverEnds);
  };
  const usesDatabase = (name: string): boolean =>
    Object.values(exports.get(name)?.env ?? {}).some((code) => /\b(db|infra)\./.test(code ?? ''));
  return (
    exports.has('intTest') ||
    project.manifest?.wireit !== undefined ||
    [
      BUILD_SCRIPTS.find((name) => project.scripts.has(name)) ?? 'build',
      project.scripts.has('test') ? 'test' : 'test:unit',
    ].some(isSpecial) ||
    ['compile', 'test'].some(usesDatabase)
  );
}
