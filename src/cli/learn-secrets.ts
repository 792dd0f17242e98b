import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { takeRemoteVariables } from '../cache/remote/variables.js';
import { declaredVariables, readEnvFile } from '../commands/variables.js';
import type { Build, TaskNode } from '../graph/build.js';
import { secrets } from '../logs/secrets.js';
import { ignoreErrors } from '../support/errors.js';

/** Call this before anything runs or is listed, because a task may print a secret that only another one declares. */
export function learnSecrets({ remoteCache }: Build, nodes: Iterable<TaskNode>): void {
  secrets.learn({ ...process.env, ...takeRemoteVariables() });
  secrets.learn({ url: remoteCache?.url });
  const files = new Set<string>();
  for (const { options, folder } of nodes) {
    if (options.env) secrets.learn(options.env);
    const envFile = [options.envFile ?? []]
      .flat()
      .map((file) => resolve(folder, file))
      .filter(isRegularFile);
    for (const file of envFile) files.add(file);
    // If this fails, no task gets the expanded values, and the one that needs them reports the error.
    if (options.expandEnvFile) ignoreErrors(() => declaredVariables({ ...options, envFile }, folder, process.env));
  }
  for (const file of files) readEnvFile(file);
}

// A named pipe could block or ask for a password. Its secrets are learned when a task reads it, like a later file's.
function isRegularFile(file: string): boolean {
  return ignoreErrors(() => statSync(file, { throwIfNoEntry: false })?.isFile()) ?? false;
}
