import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { dirname, isAbsolute, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ignoreErrors } from '../../support/errors.js';
import { intercept, type Call } from './intercept.js';
import { reportOnce } from './report.js';

type Effect = 'read' | 'created' | 'filled' | 'removed';
type OnSuccess = (result: unknown) => void;

/** The calls that the tracer misses, with what each does to its first and second argument. */
const EFFECTS: Record<string, (Effect | undefined)[]> = {
  rename: ['removed', 'filled'],
  link: ['read', 'created'],
  symlink: [undefined, 'created'],
  copyFile: ['read', 'created'],
  cp: ['read', 'filled'],
  mkdir: ['created'],
  mkdtemp: ['created'],
  rm: ['removed'],
  rmdir: ['removed'],
  unlink: ['removed'],
  readlink: ['read'],
};

const cwd = process.cwd.bind(process);

export function watchFiles(): void {
  for (const [name, effects] of Object.entries(EFFECTS)) {
    intercept(fs, `${name}Sync`, (call, args) => afterReturn(call, args, begin(name, effects, args)));
    intercept(fs, name, (call, args) => afterCallback(call, args, begin(name, effects, args)));
    intercept(fs.promises, name, (call, args) => afterPromise(call, args, begin(name, effects, args)));
  }
  const reads = (call: Call, args: unknown[]): unknown => (begin('', ['read'], args), call(args));
  intercept(fs.realpath, 'native', reads);
  intercept(fs.realpathSync, 'native', reads);
  intercept(fs.promises, 'realpath', reads);
  intercept(process, 'chdir', reads);
}

/** A read counts even if it fails. A change counts only if it happened, so that no user's file passes for an output. */
function begin(name: string, effects: (Effect | undefined)[], args: unknown[]): OnSuccess {
  const paths = effects.map((effect, index) => effect && absolute(args[index]));
  if (effects[0] === 'read' && paths[0]) reportOnce('read', paths[0]);
  const recursive = name === 'mkdir' && (args[1] as { recursive?: unknown } | undefined)?.recursive;
  return (result) => {
    if (recursive) return reportFolders(paths[0], absolute(result));
    for (const [index, effect] of effects.entries()) {
      const path = name === 'mkdtemp' ? absolute(result) : paths[index];
      if (path && effect && effect !== 'read') reportOnce(effect, path);
    }
  };
}

/** A recursive `mkdir` returns the first folder that it had to make, if there was one. */
function reportFolders(last: string | undefined, first: string | undefined): void {
  if (!last || !first) return;
  const shortest = resolve(first.replace(/^\\\\\?\\/, '')).length;
  for (let folder = resolve(last); folder.length >= shortest && folder !== dirname(folder); folder = dirname(folder)) {
    reportOnce('created', folder);
  }
}

function afterReturn(call: Call, args: unknown[], done: OnSuccess): unknown {
  const result = call(args);
  done(result);
  return result;
}

function afterCallback(call: Call, args: unknown[], done: OnSuccess): unknown {
  const index = args.findLastIndex((argument) => typeof argument === 'function');
  if (index < 0) return call(args);
  const callback = args[index] as (...results: unknown[]) => unknown;
  args[index] = function (this: unknown, ...results: unknown[]): unknown {
    if (!results[0]) done(results[1]);
    return callback.apply(this, results);
  };
  return call(args);
}

function afterPromise(call: Call, args: unknown[], done: OnSuccess): unknown {
  return (call(args) as Promise<unknown>).then((result) => (done(result), result));
}

/** It leaves `..` in the path, because what that means depends on links. */
export function absolute(given: unknown): string | undefined {
  return ignoreErrors(() => {
    if (given === undefined) return undefined;
    if (ArrayBuffer.isView(given) && !isUtf8(given as Uint8Array)) {
      return void reportOnce('incomplete', 'the name of a file is not valid UTF-8');
    }
    const text = ArrayBuffer.isView(given) ? Buffer.from(given as Uint8Array).toString() : given;
    const path = typeof text === 'string' ? text : fileURLToPath(text as URL);
    return isAbsolute(path) ? path : `${cwd()}${sep}${path}`;
  });
}
