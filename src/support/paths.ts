import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import { ignoreErrors } from './errors.js';

/**
 * The folder where the command was typed, or '' if it was deleted. The process later moves to the config's folder.
 * The built-in tasks are loaded after that move, so they must not use this or `displayPath`.
 */
export const SHELL_FOLDER = ignoreErrors(() => inStoredCase(process.cwd())) ?? '';

/** On Windows and macOS, a path can have the letter case in which it was typed. Keys and records need one spelling. */
export function inStoredCase(folder: string): string {
  if (process.platform === 'linux') return folder;
  const stored = ignoreErrors(() => realpathSync.native(folder));
  // The real path of a mapped drive is a network path, in which cmd.exe cannot work.
  const spelled = stored?.toLowerCase() === folder.toLowerCase() ? stored : folder;
  return spelled.replace(/^[a-z]:/, (drive) => drive.toUpperCase());
}

/** Returns `folder`, then each folder above it. */
export function foldersUpFrom(folder: string): string[] {
  const folders = [folder];
  for (let parent = dirname(folder); parent !== folders.at(-1); parent = dirname(parent)) folders.push(parent);
  return folders;
}

/** The path from `root`, with the forward slashes that keys, patterns and messages use. */
export function relativePath(root: string, path: string): string {
  if (path === root) return '';
  // A fast path for plain paths below the root, because a build of many projects asks for hundreds.
  if (path.startsWith(`${root}/`) && /^(\/[^/.\\][^/\\]*)+$/.test(path.slice(root.length)))
    return path.slice(root.length + 1);
  return relative(root, path).replaceAll(sep, '/');
}

/** Like `relativePath`, but the folder itself is '.'. */
export function pathFrom(folder: string, path: string): string {
  return relativePath(folder, path) || '.';
}

/** Whether `path` is `folder` or is inside it. */
export function isWithin(folder: string, path: string): boolean {
  return !leavesFolder(relativePath(folder, path));
}

export function leavesFolder(relative: string): boolean {
  return relative === '..' || relative.startsWith('../') || isAbsolute(relative);
}

/** The short way to name a file to the person who typed the command. */
export function displayPath(path: string): string {
  const short = pathFrom(SHELL_FOLDER, path);
  return short.startsWith('../../') ? path : short;
}
