import { commandTask, type Guess } from './guess.js';
import type { Project } from './project/project.js';

/** For a project that has no script to build it. */
export function guessTsc(project: Project): Guess | undefined {
  if (!project.entries.includes('tsconfig.json') || !project.uses('typescript')) return undefined;
  const { noEmit, outDir, outFile } = project.tsconfig('tsconfig.json')?.options ?? {};
  const startsCompiledCode = /\.[cm]?js\b/.test(project.scripts.text('start'));
  if (noEmit || outDir || outFile || startsCompiledCode)
    return { call: 'tsc', options: {}, why: 'tsc, because there is a tsconfig.json' };
  // Plain tsc would write a file next to each source, and nothing suggests that the project wants this.
  return commandTask('tsc --noEmit', 'a type check, because tsconfig.json has no outDir');
}
