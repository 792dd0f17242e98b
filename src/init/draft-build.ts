import { readPackageGraph, type Package } from '../workspaces/packages.js';
import { draftPackages } from './draft-packages.js';
import { draftTasks } from './draft-tasks.js';
import { Draft } from './draft.js';
import { guessTask } from './guess-task.js';
import type { Code, Note } from './guess.js';
import type { Project } from './project/project.js';
import { runsInPackages } from './project/scripts.js';
import { StatedTasks } from './stated-tasks.js';

const CHECK_SCRIPTS = { lint: ['lint'], typecheck: ['typecheck', 'type-check', 'check-types'] };
const NOTHING_YET = "() => { throw new Error('There is nothing to build yet. Add tasks to the config.'); }";

export interface DraftedBuild {
  root: Draft;
  settings: Code;
  /** The packages of a workspace that need a config of their own. */
  packages: Draft[];
}

export async function draftBuild(project: Project, note: Note): Promise<DraftedBuild> {
  const root = new Draft(project, note);
  const isWorkspace =
    project.manifest?.workspaces !== undefined || /^packages:/m.test(project.read('pnpm-workspace.yaml'));
  const graph = isWorkspace
    ? await readPackageGraph(project.folder).catch(
        (error: Error) => void note(`Left out the workspace: ${error.message}`),
      )
    : undefined;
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
  for (const [name, scripts] of graph ? [] : Object.entries(CHECK_SCRIPTS)) {
    const script = scripts.find(
      (each) => project.scripts.has(each) && !project.scripts.commandsOf(each).some(runsInPackages),
    );
    if (script === undefined || root.ofScript.has(script)) continue;
    const guess = guessTask(root.remainderOf(project.scripts.stepsOf(script)), root);
    if (!guess) continue;
    // A linter may reject the new config, or rewrite sources while other tasks read them.
    const added = root.add(
      name,
      stated.complete(
        { ...guess, why: isEmpty ? guess.why : `${guess.why}; add it to check to make it part of the build` },
        script,
      ),
    );
    if (isEmpty) checks.push(added);
  }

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
