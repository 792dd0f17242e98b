import { join } from 'node:path';
import picomatch from 'picomatch';
import { readTsconfig, type Tsconfig } from '../../tasks/tsc/tsconfig.js';
import { relativePath } from '../support/paths.js';
import { ignoreErrors } from '../support/errors.js';
import type { Survey } from './survey.js';

export function tsconfigNamed(name: string, { folder }: Survey): Tsconfig | undefined {
  return ignoreErrors(() => readTsconfig(join(folder, name)));
}

/** The tsconfigs that would compile a new file of this name in the project's folder. */
export function tsconfigsTaking(fileName: string, survey: Survey): Tsconfig[] {
  const names = survey.entries.filter((name) => /^tsconfig\b.*\.json$/.test(name));
  // One that extends a package which is not installed yet cannot be read, and is taken at its own word.
  const all = names.flatMap((name) => tsconfigNamed(name, survey) ?? unread(name, survey));
  const isMereBase = ({ file }: Tsconfig): boolean =>
    !file.endsWith('tsconfig.json') && all.some(({ chain }) => chain.slice(0, -1).includes(file));
  const covers = (pattern: string): boolean => {
    const path = relativePath(survey.folder, pattern);
    return path === '' || picomatch.isMatch(fileName, path);
  };
  return all.filter((config) => {
    const { options, include = [], exclude = [] } = config;
    const readsKind = fileName.endsWith('.ts') || Boolean(options.allowJs ?? options.checkJs);
    return readsKind && !isMereBase(config) && include.some(covers) && !exclude.some(covers);
  });
}

function unread(name: string, survey: Survey): Tsconfig {
  const file = join(survey.folder, name);
  const takesAll = !/"(include|files)"/.test(survey.read(name)) || /"(\.\/)?\*\*\/\*(\.ts)?"/.test(survey.read(name));
  return { file, chain: [file], options: {}, references: [], include: takesAll ? [survey.folder] : [] };
}
