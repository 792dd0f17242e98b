import { NoPackagesError, readPackageGraph, type Package } from '../workspaces/packages.js';
import { draftPackages } from './draft-packages.js';
import { draftTasks } from './draft-tasks.js';
import { Draft } from './draft.js';
import { guessTask } from './guess-task.js';
import type { Code, Note } from './guess.js';
import type { Project } from './project/project.js';
import { runsInPackages } from './project/scripts.js';
import { lineOf } from './project/shell-commands.js';
import { StatedTasks } from './stated-tasks.js';

const CHECK_SCRIPTS = { lint: ['lint'], typecheck: ['typecheck', 'type-check', 'check-types'] };
const CHECKS_TYPES = /^(tsc|tsgo|vue-tsc) (.* )?--noEmit\b/;
const NOTHING_YET = "() => { throw new Error('There is nothing to build yet. Add tasks to the config.'); }";

export interface DraftedBuild {
  root: Draft;
  settings: Code;
  /** The packages of a workspace that need a config of their own. */
  packages: Draft[];
}

export async function draftBuild(project: Project, note: Note): Promise<DraftedBuild> {
  // Any other error must stop --init. Without its packages, the build would pass by doing too little.
  const withoutPackages = (error: unknown): undefined => {
    if (!(error instanceof NoPackagesError)) throw error;
    return void note('The workspace has no packages yet. When it has, add "workspaces: true" to defineBuild().');
  };
  const graph = project.isWorkspace ? await readPackageGraph(project.folder).catch(withoutPackages) : undefined;
  const root = new Draft(project, note, graph);
  const alone: Package = { folder: project.folder, manifest: project.manifest ?? {}, dependencies: new Map() };
  const stated = new StatedTasks(root, graph?.root ?? alone, graph ?? { root: alone, packages: [] });
  const { configs, builds, tests, hasUnitTests } = graph
    ? await draftPackages(graph, note)
    : { configs: [], builds: [], tests: [], hasUnitTests: false };

  if (builds.length > 0)
    root.add('compile', { call: 'task', options: {}, dependsOn: builds, why: 'the "build" of each package' });
  await draftTasks(root, stated, graph && { compile: builds.length > 0, test: hasUnitTests });
  const checks = [...['test', 'rootTest', 'intTest', 'allTests'].map((name) => root.find(name)), ...tests].filter(
    Boolean,
  );
  const isEmpty = checks.length === 0 && !root.find('compile');
  if (!graph) checks.push(...addStaticChecks(root, stated, isEmpty));

  const check =
    checks.length > 0
      ? root.add('check', { call: 'task', options: {}, dependsOn: checks, why: 'all the tests' })
      : undefined;
  const parts = [root.find('compile'), check];
  if (parts.some(Boolean)) {
    root.add('build', {
      call: 'task',
      options: {},
      dependsOn: parts,
      why: 'everything; "run" with no task name runs it',
    });
    if (!check) note('No tests were found, so the build only compiles.');
  } else {
    root.add('build', {
      call: 'task',
      options: { action: NOTHING_YET },
      why: 'fails until you give it something to do',
    });
    note(
      `There is ${project.manifest ? 'nothing' : 'no package.json, and nothing'} to compile, test or start here yet.`,
    );
  }
  return { root, settings: { workspaces: graph && 'true', defaultTasks: '[build]' }, packages: configs };
}

/** Adds `lint` and `typecheck`, and returns those that belong in the build. */
function addStaticChecks(root: Draft, stated: StatedTasks, hasNothingElse: boolean): string[] {
  const { scripts } = root.project;
  const ofBuild = scripts.commandsOf('build').map(lineOf);
  return Object.entries(CHECK_SCRIPTS).flatMap(([name, candidates]) => {
    const script = candidates.find((each) => scripts.has(each) && !scripts.commandsOf(each).some(runsInPackages));
    if (script === undefined || root.ofScript.has(script)) return [];
    const work = root.remainderOf(scripts.stepsOf(script));
    const guess = guessTask(work, root);
    if (!guess) return [];
    // A linter may reject the new config, and anything else may write files while other tasks read them.
    const onlyChecksTypes = work.commands
      .map(lineOf)
      .every((line) => CHECKS_TYPES.test(line) && !ofBuild.includes(line));
    const isInBuild = hasNothingElse || onlyChecksTypes;
    const why = isInBuild ? guess.why : `${guess.why}; add it to check to make it part of the build`;
    // The build may generate types.
    const dependsOn = onlyChecksTypes ? [root.find('compile')] : [];
    const added = root.add(name, stated.complete({ ...guess, why, dependsOn }, script));
    return isInBuild ? added : [];
  });
}
