import { basename, join } from 'node:path';
import picomatch from 'picomatch';
import { relativePath } from '../support/paths.js';
import { allowsJs, type Tsconfig } from '../support/tsconfig.js';
import type { Note } from './guess.js';
import type { Project } from './project/project.js';

const [TYPESCRIPT, JAVASCRIPT] = ['build.config.ts', 'build.config.mjs'];

/** build.config.ts, unless a new TypeScript file in this folder would break the project's compiler or linter. */
export function chooseConfigName(project: Project, note: Note): string {
  // tsc would emit the config, which can move all output down one folder, or it would not find Slipway's types.
  const wouldBreak = ({ options: { noEmit, rootDir = project.folder } }: Tsconfig): boolean =>
    !noEmit || rootDir !== project.folder || !project.isInstalled('slipway');
  const including = tsconfigsIncluding(TYPESCRIPT, project);
  const broken = including.find(wouldBreak);
  if (broken) {
    const tsconfig = basename(broken.file);
    const includesBoth = tsconfigsIncluding(JAVASCRIPT, project).some(wouldBreak);
    note(
      includesBoth
        ? `Add "${TYPESCRIPT}" to "exclude" in ${tsconfig} before you build: tsc would compile it with your sources.`
        : `The config is JavaScript, because ${tsconfig} would compile a ${TYPESCRIPT} with your sources. Exclude that name there, and you can rename it.`,
    );
    return includesBoth ? TYPESCRIPT : JAVASCRIPT;
  }
  const linter = project.entries.find(
    (name) =>
      /^(eslint\.config\.|\.eslintrc)/.test(name) && /\b(projectService|project)["']?\s*:/.test(project.read(name)),
  );
  if (!linter || including.length > 0) return TYPESCRIPT;
  note(
    `The config is JavaScript, because ${linter} lints with types and would reject a ${TYPESCRIPT} that no tsconfig includes. If it rejects this one too, add it to ESLint's ignores.`,
  );
  return JAVASCRIPT;
}

/** The tsconfigs that would compile a new file of this name in the project's folder. */
function tsconfigsIncluding(fileName: string, project: Project): Tsconfig[] {
  const names = project.entries.filter((name) => /^tsconfig\b.*\.json$/.test(name));
  // A tsconfig cannot be read while a package that it extends is not installed. Then only its own text is used.
  const all = names.flatMap((name) => project.tsconfig(name) ?? guessTsconfig(name, project));
  // Any other is only there to be extended, and a workspace's own tsconfig.json often is too.
  const scripts = project.scripts.names.map((name) => project.scripts.text(name)).join('\n');
  const isCompiled = ({ file }: Tsconfig): boolean =>
    scripts.includes(basename(file)) ||
    all.some(({ references }) => references.includes(file)) ||
    (/^tsconfig(\.build)?\.json$/.test(basename(file)) && (!project.isWorkspace || /\btsc\b/.test(scripts)));
  const covers = (pattern: string): boolean => {
    const path = relativePath(project.folder, pattern);
    return path === '' || picomatch.isMatch(fileName, path);
  };
  return all.filter((config) => {
    const { include = [], exclude = [] } = config;
    const readsKind = fileName.endsWith('.ts') || allowsJs(config);
    return readsKind && isCompiled(config) && include.some(covers) && !exclude.some(covers);
  });
}

function guessTsconfig(name: string, project: Project): Tsconfig {
  const file = join(project.folder, name);
  const includesAll =
    !/"(include|files)"/.test(project.read(name)) || /"(\.\/)?\*\*\/\*(\.ts)?"/.test(project.read(name));
  return { file, chain: [file], options: {}, references: [], include: includesAll ? [project.folder] : [] };
}
