import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { findPackage, readManifestOrEmpty } from '../support/packages.js';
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
  const file = join(project.folder, fileName);
  const text = configText(draft, settings);
  // The build would fail at once if its own style check rejected the new file.
  const programs = ['build', 'test'].flatMap((name) => project.scripts.commandsOf(name)).map(({ program }) => program);
  const formatted = programs.includes('prettier') ? withPrettier(text, file) : undefined;
  const checker = programs.find((program) => STYLE_CHECKER.test(program) && !(formatted && program === 'prettier'));
  if (checker) note(`Your scripts run ${checker}, which may want ${fileName} in another style. Let it fix the file.`);
  return { file, text: formatted ?? text, draft };
}

function withPrettier(text: string, file: string): string | undefined {
  const folder = findPackage('prettier', dirname(file));
  if (!folder) return undefined;
  const { bin } = readManifestOrEmpty(folder);
  const program = join(folder, (typeof bin === 'string' ? bin : bin?.prettier) ?? '');
  const options = { cwd: dirname(file), input: text, encoding: 'utf8', timeout: 30_000 } as const;
  const { status, stdout } = spawnSync(process.execPath, [program, '--stdin-filepath', file], options);
  return status === 0 && stdout ? stdout : undefined;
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
