const NAMES = ['', '_PROTOCOL', '_TEAM', '_PUSH', '_TOKEN', '_KEY'].map((end) => `SLIPWAY_REMOTE_CACHE${end}`);

let fromShell: NodeJS.ProcessEnv | undefined;
const setSince: NodeJS.ProcessEnv = {};

/**
 * Removes the remote cache's variables from the environment, so that no task sees them, and returns all that were
 * removed so far. The shell's values override any that a config set later, for example from a .env file. Those that are
 * not secret are removed too, or a `run` inside a task would use the server without its token and key.
 */
export function takeRemoteVariables(): NodeJS.ProcessEnv {
  const taken: NodeJS.ProcessEnv = {};
  for (const name of NAMES) {
    // CI systems pass an empty string for a secret that the job may not see.
    const value = process.env[name]?.trim();
    if (value) taken[name] = value;
    delete process.env[name];
  }
  if (fromShell) Object.assign(setSince, taken);
  else fromShell = taken;
  return { ...setSince, ...fromShell };
}
