import { statSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { hideLateValues } from '../define/late-values.js';
import { displayPath, foldersUpFrom } from '../support/paths.js';
import type { Options } from '../graph/build.js';
import { ignoreErrors, TaskError } from '../support/errors.js';
import type { TaskLog } from '../logs/task-log.js';
import type { Variables } from './variables.js';

/** Fills in the late values in any option. */
export type Filler = <Value>(value: Value) => Value;

/** A task or service that is about to run, with late values still unfilled. */
export interface Assignment {
  name: string;
  root: string;
  options: Options;
  args: readonly string[];
  shell: Readonly<Variables>;
  declaredEnv: Record<string, string>;
  log: TaskLog;
  stdoutIsTaken?: boolean;
}

/** Where and with what its commands run. */
export interface Scope extends Pick<Assignment, 'name' | 'options' | 'args' | 'declaredEnv' | 'log' | 'stdoutIsTaken'> {
  cwd: string;
  env: Variables;
  fill: Filler;
}

export function createScope(assignment: Assignment, fill: Filler, overrides: Variables = {}): Scope {
  const { name, args, log, stdoutIsTaken } = assignment;
  log.spellOut = (text) => ignoreErrors(() => fill(text)) ?? hideLateValues(text);
  const options = fill(assignment.options);
  const declaredEnv = fill(assignment.declaredEnv);
  const cwd = resolve(assignment.root, options.cwd ?? '.');
  const env: Variables = { ...assignment.shell, ...declaredEnv, ...overrides, PWD: cwd };
  const pathName =
    process.platform === 'win32' ? (Object.keys(env).find((key) => /^path$/i.test(key)) ?? 'Path') : 'PATH';
  const binFolders = foldersUpFrom(cwd).map((folder) => join(folder, 'node_modules', '.bin'));
  env[pathName] = [...binFolders, env[pathName], dirname(process.execPath)].filter(Boolean).join(delimiter);
  return { name, options, args, declaredEnv, log, stdoutIsTaken, cwd, env, fill };
}

/** The system would blame the program for a missing folder. */
export function requireFolder(cwd: string): void {
  if (statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) return;
  throw new TaskError(`its folder ${displayPath(cwd)} does not exist. Create it, or mend "cwd".`);
}
