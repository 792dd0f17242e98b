/** Loads node:child_process on first use, so that a run with nothing to do does not pay for it. */
export function childProcess(): typeof import('node:child_process') {
  return process.getBuiltinModule('node:child_process');
}
