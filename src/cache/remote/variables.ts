import type { Variables } from '../../support/shell.js';

const NAMES = ['', '_PROTOCOL', '_TEAM', '_PUSH', '_TOKEN', '_KEY'].map((end) => `SLIPWAY_REMOTE_CACHE${end}`);

let fromShell: Variables | undefined;
const setSince: Variables = {};

/**
 * Takes the remote cache's variables out of the environment, so that no code or process gets them, and gives all
 * that were ever taken. What a config has set since, from a .env file say, yields to the shell's.
 * The harmless ones go too: a `run` inside a task would use the server without its token and key.
 */
export function takeRemoteVariables(): Variables {
  const taken: Variables = {};
  for (const name of NAMES) {
    // CI systems set a secret that a job may not see to the empty string.
    const value = process.env[name]?.trim();
    if (value) taken[name] = value;
    delete process.env[name];
  }
  if (fromShell) Object.assign(setSince, taken);
  else fromShell = taken;
  return { ...setSince, ...fromShell };
}
