import { launcherOf } from '../support/shell.js';
import { chooseConfigName } from './config-name.js';
import { configText } from './config-text.js';
import { draftBuild, type Draft } from './draft.js';
import type { Note } from './guess.js';
import { Survey } from './project-info.js';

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
  const survey = new Survey(folder);
  const notes = new Set<string>();
  const note: Note = (text) => void notes.add(text);
  const draft = draftBuild(survey, note);
  const fileName = chooseConfigName(survey, note);
  const checker = ['build', 'test']
    .flatMap((name) => survey.scripts.reach(name))
    .find(({ program }) => STYLE_CHECKER.test(program));
  if (checker)
    note(`Your scripts run ${checker.program}, which may want ${fileName} in another style. Let it fix the file.`);
  if ([...draft.values()].some(({ call, options }) => call === 'script' || (call === 'task' && options.command))) {
    note(
      'A script or command runs every time. Give it "inputs" and "outputs", and it is skipped while it is up to date.',
    );
  }
  return { fileName, text: configText(draft), draft, notes: [...notes], nextSteps: nextSteps(survey, draft) };
}

function nextSteps(survey: Survey, draft: Draft): string[] {
  const { packageManager, dependencies } = survey;
  const lacksPackages = !survey.entries.includes('.pnp.cjs') && dependencies.some((name) => !survey.isInstalled(name));
  // What a project has installed is not on the shell's PATH.
  const run = survey.uses('slipway') ? `${launcherOf(packageManager)} slipway` : 'run';
  return [
    ...(lacksPackages ? [`${packageManager} install`] : []),
    `${run} --plan`,
    `${run} build`,
    ...(draft.has('startServer') ? [`${run} startServer`] : []),
  ];
}
