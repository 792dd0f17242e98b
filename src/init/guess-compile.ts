import { guessScript, plainCommand } from './guess-script.js';
import { commandTask, literal, theScript, type Guess, type Note } from './guess.js';
import type { Project } from './project.js';
import { lineOf } from './shell-commands.js';

export const BUILD_SCRIPTS = ['build', 'compile'];

export function guessCompile(project: Project, note: Note): Guess | undefined {
  for (const name of BUILD_SCRIPTS.filter((name) => project.scripts.has(name))) {
    const guess = plainTsc(name, project) ?? guessScript(name, project.scripts, note);
    if (guess) return guess;
  }
  if (!project.entries.includes('tsconfig.json') || !project.uses('typescript')) return undefined;
  const { noEmit, outDir, outFile } = project.tsconfig('tsconfig.json')?.options ?? {};
  const startsCompiledCode = /\.[cm]?js\b/.test(project.scripts.text('start'));
  if (noEmit || outDir || outFile || startsCompiledCode)
    return { call: 'tsc', options: {}, why: 'tsc, because there is a tsconfig.json' };
  // Plain tsc would write a file next to each source, and nothing suggests that the project wants this.
  return commandTask('tsc --noEmit', 'a type check, because tsconfig.json has no outDir');
}

function plainTsc(name: string, { scripts }: Project): Guess | undefined {
  const command = plainCommand(name, scripts);
  const match = command && /^tsc(?: (-p|--project|-b|--build)(?: ([^-\s$*][^\s$*]*))?)?$/.exec(lineOf(command));
  if (!match) return undefined;
  const [, flag = '', project] = match;
  const options = { project: project && literal(project), build: /^--?b/.test(flag) ? 'true' : undefined };
  return { call: 'tsc', options, why: `tsc, as in ${theScript(name)}` };
}
