import { launcherOf } from '../support/shell.js';
import { chooseConfigName } from './config-name.js';
import { configText } from './config-text.js';
import { draftBuild, type Draft } from './draft.js';
import type { Note } from './guess.js';
import { Project } from './project.js';

const STYLE_CHECKER = /^(eslint|xo|standard|semistandard|prettier|biome)$/;

/** A config for a project, and what its owner should know about it. */
export interface Proposal {
  fileName: string;
  text: string;
  draft: Draft;
  notes: string[];
  /** The commands to type next. */
  nextSteps: string[];
}

/** Reads the folder, and changes nothing. */
export function propose(folder: string): Proposal {
  const project = new Project(folder);
  const notes = new Set<string>();
  const note: Note = (text) => void notes.add(text);
  const draft = draftBuild(project, note);
  const fileName = chooseConfigName(project, note);
  const checker = ['build', 'test']
    .flatMap((name) => project.scripts.commandsOf(name))
    .find(({ program }) => STYLE_CHECKER.test(program));
  if (checker)
    note(`Your scripts run ${checker.program}, which may want ${fileName} in another style. Let it fix the file.`);
  if ([...draft.values()].some(({ call, options }) => call === 'script' || (call === 'task' && options.command))) {
    note('A script or command runs every time. Give it "inputs" and "outputs" to skip it while it is up to date.');
  }
  return { fileName, text: configText(draft), draft, notes: [...notes], nextSteps: nextSteps(project, draft) };
}

function nextSteps(project: Project, draft: Draft): string[] {
  const { packageManager, dependencies } = project;
  const lacksPackages =
    !project.entries.includes('.pnp.cjs') && dependencies.some((name) => !project.isInstalled(name));
  // What a project has installed is not on the shell's PATH.
  const run = project.uses('slipway') ? `${launcherOf(packageManager)} slipway` : 'run';
  return [
    ...(lacksPackages ? [`${packageManager} install`] : []),
    `${run} --plan`,
    `${run} build`,
    ...(draft.has('startServer') ? [`${run} startServer`] : []),
  ];
}
