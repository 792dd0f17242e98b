import { guessScript, plainCommand } from './guess-script.js';
import { literal, theScript, type Guess, type Note } from './guess.js';
import type { Survey } from './project-info.js';
import { lineOf } from './shell-commands.js';

export const BUILD_SCRIPTS = ['build', 'compile'];

export function guessCompile(survey: Survey, note: Note): Guess | undefined {
  for (const name of BUILD_SCRIPTS.filter((name) => survey.scripts.has(name))) {
    const guess = plainTsc(name, survey) ?? guessScript(name, survey.scripts, note);
    if (guess) return guess;
  }
  if (!survey.entries.includes('tsconfig.json') || !survey.uses('typescript')) return undefined;
  const { noEmit, outDir, outFile } = survey.tsconfig('tsconfig.json')?.options ?? {};
  const startsCompiledCode = /\.[cm]?js\b/.test(survey.scripts.text('start'));
  if (noEmit || outDir || outFile || startsCompiledCode)
    return { call: 'tsc', options: {}, why: 'tsc, as there is a tsconfig.json' };
  // It would write a file beside each source, which nothing here has asked for.
  return {
    call: 'task',
    options: { command: literal('tsc --noEmit') },
    why: 'a type check, as tsconfig.json has no outDir',
  };
}

function plainTsc(name: string, { scripts }: Survey): Guess | undefined {
  const command = plainCommand(name, scripts);
  const match = command && /^tsc(?: (-p|--project|-b|--build)(?: ([^-\s$*][^\s$*]*))?)?$/.exec(lineOf(command));
  if (!match) return undefined;
  const [, flag = '', project] = match;
  const options = { project: project && literal(project), build: /^--?b/.test(flag) ? 'true' : undefined };
  return { call: 'tsc', options, why: `tsc, as in ${theScript(name)}` };
}
