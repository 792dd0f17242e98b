import { lstatSync, readdirSync, rmSync } from 'node:fs';
import { ignoreErrors } from '../support/errors.js';

export const DAY = 24 * 60 * 60 * 1000;

export function namesMatching(folder: string, pattern: RegExp): string[] {
  return (ignoreErrors(() => readdirSync(folder)) ?? []).filter((name) => pattern.test(name));
}

/** Removes the files and folders that match `pattern` and were last written over `age` milliseconds ago. */
export function sweep(folder: string, pattern: RegExp, age: number): void {
  for (const name of namesMatching(folder, pattern)) {
    const path = `${folder}/${name}`;
    ignoreErrors(() => Date.now() - lstatSync(path).mtimeMs > age && rmSync(path, { recursive: true }));
  }
}
