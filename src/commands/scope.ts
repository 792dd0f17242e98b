import { statSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { hideLateValues } from '../define/late-values.js';
import type { Command } from '../define/task-options.js';
import type { SpawnOptions } from '../processes/spawn.js';
import { displayPath, foldersUpFrom } from '../support/paths.js';
import type { Options } from '../graph/build.js';
import { ignoreErrors, TaskError } from '../support/errors.js';
import type { TaskLog } from '../logs/task-log.js';
import { findPnpFile, loadPnp, withPnpFlags } from '../support/pnp.js';
import { mergeVariables, nameIn, type Variables } from '../support/shell.js';
import type { Observation } from '../tracing/observation.js';
import { pnpProgramFolder } from './pnp-programs.js';

/** Fills in the late values in any option. */
export type Resolver = <Value>(value: Value) => Value;

/** A task or service that is about to run, with late values still unfilled. */
export interface WorkSpec {
  name: string;
  root: string;
  options: Options;
  args: readonly string[];
  shell: Readonly<Variables>;
  declaredEnv: Record<string, string>;
  log: TaskLog;
  stdoutIsTaken?: boolean;
  observation?: Observation;
}

/** Where and with what its commands run. */
export interface Scope extends Pick<WorkSpec, 'name' | 'options' | 'args' | 'declaredEnv' | 'log' | 'stdoutIsTaken'> {
  cwd: string;
  env: Variables;
  resolve: Resolver;
  /** Called before each command of an action starts. */
  onExec?: (command: Command, cwd: string) => void;
  /** Watches its processes, apart from the commands that probe or stop a service. */
  observation?: Observation;
}

export function createScope(spec: WorkSpec, resolver: Resolver, overrides: Variables = {}): Scope {
  const { name, args, log, stdoutIsTaken, observation } = spec;
  log.spellOut = (text) => ignoreErrors(() => resolver(text)) ?? hideLateValues(text);
  const options = resolver(spec.options);
  const declaredEnv = resolver(spec.declaredEnv);
  const cwd = resolve(spec.root, options.cwd ?? '.');
  const env = mergeVariables(spec.shell, declaredEnv, overrides, { PWD: cwd });
  const pathName = nameIn(env, 'PATH');
  env[pathName] = searchPathOf(cwd, env[pathName]);
  const pnpFile = findPnpFile(cwd);
  if (pnpFile && loadPnp(cwd)) {
    env[pathName] = pnpProgramFolder(pnpFile, cwd, spec.root) + delimiter + env[pathName];
    env.NODE_OPTIONS = withPnpFlags(env.NODE_OPTIONS ?? '', pnpFile);
  }
  return { name, options, args, declaredEnv, log, stdoutIsTaken, cwd, env, resolve: resolver, observation };
}

/** The arguments that start a command under the scope's observation, if it has one. */
export function observed({ observation }: Scope, command: Command, options: SpawnOptions): [Command, SpawnOptions] {
  return observation?.prepare(command, options) ?? [command, options];
}

/** The PATH of a command that runs in `cwd`. */
export function searchPathOf(cwd: string, inherited: string | undefined): string {
  const binFolders = foldersUpFrom(cwd).map((folder) => join(folder, 'node_modules', '.bin'));
  return [...binFolders, inherited, dirname(process.execPath)].filter(Boolean).join(delimiter);
}

/** Without this check, a missing folder would be reported as a missing program. */
export function requireFolder(cwd: string): void {
  if (statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) return;
  throw new TaskError(`its folder ${displayPath(cwd)} does not exist. Create it, or fix "cwd".`);
}
