import { basename, join } from 'node:path';
import picomatch from 'picomatch';
import { relativePath } from '../support/paths.js';
import { allowsJs, type Tsconfig } from '../support/tsconfig.js';
import type { Note } from './guess.js';
import type { Survey } from './project-info.js';

const [TYPESCRIPT, JAVASCRIPT] = ['build.config.ts', 'build.config.mjs'];

/** build.config.ts, unless a new TypeScript file in this folder would upset the project's compiler or linter. */
export function chooseConfigName(survey: Survey, note: Note): string {
  // Any other would emit the file, which can move all of its output down a folder, or would miss the types.
  const minds = ({ options: { noEmit, rootDir = survey.folder } }: Tsconfig): boolean =>
    !noEmit || rootDir !== survey.folder || !survey.isInstalled('slipway');
  const takers = tsconfigsTaking(TYPESCRIPT, survey);
  const upset = takers.find(minds);
  if (upset) {
    const tsconfig = basename(upset.file);
    const takesBoth = tsconfigsTaking(JAVASCRIPT, survey).some(minds);
    note(
      takesBoth
        ? `Add "${TYPESCRIPT}" to "exclude" in ${tsconfig} before you build: tsc would compile it with your sources.`
        : `The config is JavaScript, as ${tsconfig} would compile a ${TYPESCRIPT} with your sources. Exclude that name there, and you can rename it.`,
    );
    return takesBoth ? TYPESCRIPT : JAVASCRIPT;
  }
  const linter = survey.entries.find(
    (name) =>
      /^(eslint\.config\.|\.eslintrc)/.test(name) && /\b(projectService|project)["']?\s*:/.test(survey.read(name)),
  );
  if (!linter || takers.length > 0) return TYPESCRIPT;
  note(
    `The config is JavaScript, as ${linter} lints with types and would refuse a ${TYPESCRIPT} that no tsconfig has. If it refuses this one too, add it to ESLint's ignores.`,
  );
  return JAVASCRIPT;
}

/** The tsconfigs that would compile a new file of this name in the project's folder. */
function tsconfigsTaking(fileName: string, survey: Survey): Tsconfig[] {
  const names = survey.entries.filter((name) => /^tsconfig\b.*\.json$/.test(name));
  // One that extends a package which is not installed yet cannot be read, and is taken at its own word.
  const all = names.flatMap((name) => survey.tsconfig(name) ?? unread(name, survey));
  const isMereBase = ({ file }: Tsconfig): boolean =>
    !file.endsWith('tsconfig.json') && all.some(({ chain }) => chain.slice(0, -1).includes(file));
  const covers = (pattern: string): boolean => {
    const path = relativePath(survey.folder, pattern);
    return path === '' || picomatch.isMatch(fileName, path);
  };
  return all.filter((config) => {
    const { include = [], exclude = [] } = config;
    const readsKind = fileName.endsWith('.ts') || allowsJs(config);
    return readsKind && !isMereBase(config) && include.some(covers) && !exclude.some(covers);
  });
}

function unread(name: string, survey: Survey): Tsconfig {
  const file = join(survey.folder, name);
  const takesAll = !/"(include|files)"/.test(survey.read(name)) || /"(\.\/)?\*\*\/\*(\.ts)?"/.test(survey.read(name));
  return { file, chain: [file], options: {}, references: [], include: takesAll ? [survey.folder] : [] };
}
