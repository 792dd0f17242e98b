// Preloaded into `npm pack`. Before version 11, npm runs "prepare" in spite of --ignore-scripts, and that script
// often rewrites files that other tasks are reading.
import childProcess, { type SpawnOptions } from 'node:child_process';

const { spawn } = childProcess;

Object.assign(childProcess, {
  spawn(program: string, args: string[], options?: SpawnOptions) {
    if (options?.env?.npm_lifecycle_event !== 'prepare') return spawn(program, args, options ?? {});
    return spawn(process.execPath, ['--eval', ''], { stdio: options.stdio });
  },
});
