import { constants, copyFileSync, mkdirSync, promises as files, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { task, type Project, type Task, type TaskSettings } from 'slipway';
import { onDisk } from '../src/support/disk-path.js';
import { kindOf } from '../src/support/file-system.js';
import { foldersUpFrom, isWithin, pathFrom, relativePath } from '../src/support/paths.js';
import { yieldToEventLoop } from '../src/support/time.js';
import { countOf } from '../src/support/words.js';
import { checkOptionNames, requireText } from './support/options.js';
import { exactPattern, extended, patternFor } from './support/patterns.js';
import { withSharedAnswers } from './support/shared-answers.js';
import { WrittenFiles } from './support/written-files.js';

const COPY_FLAGS = constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE;
// Handing a file of this size to another thread takes longer than copying it.
const SMALL_FILE_BYTES = 2 ** 20;

/** The options of `copy()`. */
export interface CopyOptions extends Omit<TaskSettings, 'keepOutputs' | 'cache'> {
  /** The folder whose content to copy, or one file. */
  from: string;
  /** The folder to copy into. It may contain other files, which are left alone. */
  to: string;
  /**
   * Paths and globs relative to `from`, with `!` to exclude. By default everything is copied.
   *
   * @example ['*.html', 'images', '!images/drafts']
   */
  include?: readonly string[];
}

/**
 * Copies files with their modes. Links are followed, and the copy of a deleted file is removed.
 *
 * @example
 * export const assets = copy({ from: 'public', to: 'dist/public' });
 */
export function copy(options: CopyOptions): Task {
  checkOptionNames('copy', options, ['from', 'to', 'include']);
  const { from, to, include = ['.'], ...settings } = { ...options };
  return task({ description: `Copies ${from} to ${to}`, ...settings }, (project) => {
    requireText({ from, to });
    if (!Array.isArray(include) || include.some((pattern) => typeof pattern !== 'string' || leadsOut(pattern))) {
      throw new Error('"include" must be an array of paths and globs inside "from".');
    }
    const { folder } = project;
    const source = resolve(folder, settings.cwd ?? '.', from);
    const target = resolve(folder, settings.cwd ?? '.', to);
    if (!isWithin(folder, target)) throw new Error(`"to" must be inside the project, but it is ${to}.`);
    const writtenFiles = new WrittenFiles(project, 'copies');
    const patterns = (): string[] => sourcePatterns(folder, source, target, include);
    const plan = (): Map<string, string> => planCopies(project, source, target, patterns());
    // Other built-in tasks ask for these too.
    const outputs = withSharedAnswers(() => {
      const copies = plan();
      // Outputs are deleted before a run, so a source must never be one, even if the action will then fail.
      const sources = new Set(copies.values());
      const stale = writtenFiles.untouched(copies).map((file) => pathFrom(folder, file));
      return [...copies.keys(), ...stale].filter((path) => !sources.has(path)).map(exactPattern);
    });
    return {
      inputs: extended(patterns, settings.inputs),
      inputValues: { ...settings.inputValues, copy: [pathFrom(folder, source), pathFrom(folder, target), include] },
      outputs: extended(outputs, settings.outputs),
      // A restore is no faster than a copy, and would not update the list of written files.
      cache: false,
      keepOutputs: false,
      async action(ctx) {
        if (!kindOf(source)) {
          const advice = /[*?{]/.test(from)
            ? 'Put a folder in "from" and the glob in "include"'
            : 'Fix "from", or depend on the task that makes it';
          throw new Error(`${from} does not exist. ${advice}.`);
        }
        const copies = plan();
        const overwritten = [...copies.values()].find((file) => copies.has(file));
        if (overwritten) throw new Error(`it would overwrite its own source ${overwritten}. Fix "to".`);
        const folders = new Set([...copies.keys()].map((path) => dirname(resolve(folder, path))));
        const obstacle = [...folders].flatMap(foldersUpFrom).find((path) => kindOf(path) === 'file');
        if (obstacle)
          throw new Error(
            `it needs a folder where the file ${pathFrom(folder, obstacle)} is. Move that file, or fix "to".`,
          );
        const made: string[] = [];
        try {
          for (const path of folders) mkdirSync(onDisk(path), { recursive: true });
          for (const paths of copies) {
            ctx.signal.throwIfAborted();
            const [destination, file] = [resolve(folder, paths[0]), onDisk(resolve(folder, paths[1]))];
            if (statSync(file).size < SMALL_FILE_BYTES) copyFileSync(file, onDisk(destination), COPY_FLAGS);
            else await files.copyFile(file, onDisk(destination), COPY_FLAGS);
            made.push(destination);
            await yieldToEventLoop();
          }
        } finally {
          await writtenFiles.record(made);
        }
        ctx.log(made.length > 0 ? `Copied ${countOf(made.length, 'file')}` : `No file in ${from} matches`);
      },
    };
  });
}

function leadsOut(pattern: string): boolean {
  return /^!?\/|(^!?|\/)\.\.(\/|$)/.test(pattern);
}

function sourcePatterns(folder: string, source: string, target: string, include: readonly string[]): string[] {
  const base = patternFor(folder, source);
  if (kindOf(source) !== 'folder') return [base];
  return [
    ...(include.every((pattern) => pattern.startsWith('!')) ? [base] : []),
    ...include.map((pattern) => pattern.replace(/^!?/, (sign) => `${sign}${base}/`)),
    ...(target !== source && isWithin(source, target) ? [`!${patternFor(folder, target)}`] : []),
  ];
}

/** Maps each destination to its source. Both are paths from the project's folder. */
function planCopies(
  { folder, listFiles }: Project,
  source: string,
  target: string,
  patterns: string[],
): Map<string, string> {
  const [from, to] = [pathFrom(folder, source), pathFrom(folder, target)];
  const inside = (path: string): string => (path === '.' ? '' : `${path}/`);
  const [below, into] = [inside(from), inside(to)];
  const copies = new Map<string, string>();
  for (const path of listFiles(patterns)) {
    if (path.startsWith(below) && !path.includes('../')) copies.set(into + path.slice(below.length), path);
    else {
      const file = resolve(folder, path);
      // In an input pattern, brackets in the name of `from` also act as a glob.
      if (isWithin(source, file))
        copies.set(into + (relativePath(source, file) || basename(file)), pathFrom(folder, file));
    }
  }
  return copies;
}
