import { join } from 'node:path';
import { launcherOf } from '../support/shell.js';
import { chooseConfigName } from './config-name.js';
import { configText } from './config-text.js';
import { draftBuild } from './draft-build.js';
import type { Draft } from './draft.js';
import type { Code, Note } from './guess.js';
import { Project } from './project/project.js';

const STYLE_CHECKER = /^(eslint|xo|standard|semistandard|prettier|biome)$/;

export interface ProposedConfig {
  file: string;
  text: string;
  draft: Draft;
}

/** The configs for a project, and what its owner should know about them. */
export interface Proposal {
  /** The root's comes first. */
  configs: ProposedConfig[];
  notes: string[];
  /** The commands to type next. */
  nextSteps: string[];
}

/** Reads the folder, and changes nothing. */
export async function propose(folder: string): Promise<Proposal> {
  const notes = new Set<string>();
  const note: Note = (text) => void notes.add(text);
  const { root, settings, packages } = await draftBuild(new Project(folder), note);
  const configs = [configOf(root, note, settings), ...packages.map((draft) => configOf(draft, note))];
  return { configs, notes: [...notes], nextSteps: nextSteps(root) };
}

function configOf(draft: Draft, note: Note, settings?: Code): ProposedConfig {
  const { project } = draft;
  const fileName = chooseConfigName(project, note);
  const checker = ['build', 'test']
    .flatMap((name) => project.scripts.commandsOf(name))
    .find(({ program }) => STYLE_CHECKER.test(program));
  if (checker)
    note(`Your scripts run ${checker.program}, which may want ${fileName} in another style. Let it fix the file.`);
  return { file: join(project.folder, fileName), text: configText(draft, settings), draft };
}

function nextSteps({ project, exports }: Draft): string[] {
  const { packageManager, dependencies } = project;
  const lacksPackages =
    !project.entries.includes('.pnp.cjs') && dependencies.some((name) => !project.isInstalled(name));
  // What a project has installed is not on the shell's PATH.
  const run = project.uses('slipway') ? `${launcherOf(packageManager)} slipway` : 'run';
  return [
    ...(lacksPackages ? [`${packageManager} install`] : []),
    `${run} --plan`,
    `${run} build`,
    ...(exports.has('startServer') ? [`${run} startServer`] : []),
  ];
}
