import { dirname, isAbsolute, relative, sep } from 'node:path';
import { ignoreErrors } from './errors.js';

/** Where the command was typed, or '' if that has been deleted. The process moves to the config's folder. */
export const SHELL_FOLDER = ignoreErrors(() => process.cwd()) ?? '';

/** `folder`, then each folder above it. */
export function foldersUpFrom(folder: string): string[] {
  const folders = [folder];
  for (let parent = dirname(folder); parent !== folders.at(-1); parent = dirname(parent)) folders.push(parent);
  return folders;
}

/** A path from `root` with forward slashes, as keys and messages have it. */
export function relativePath(root: string, path: string): string {
  // Most are plain paths below the root, and a build of many projects asks for hundreds.
  if (path.startsWith(`${root}/`) && /^(\/[^/.\\][^/\\]*)+$/.test(path.slice(root.length)))
    return path.slice(root.length + 1);
  return relative(root, path).replaceAll(sep, '/');
}

export function leavesFolder(relative: string): boolean {
  return relative === '..' || relative.startsWith('../') || isAbsolute(relative);
}

/** The short way to name a file to the person who typed the command. */
export function displayPath(path: string): string {
  const short = relativePath(SHELL_FOLDER, path) || '.';
  return short.startsWith('../../') ? path : short;
}
