import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { posix } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import type { Candidate } from './candidates.js';

interface ListedTask extends Candidate {
  project: string;
}

const TIMEOUT = 10_000;

/** Lists the tasks, or none on failure. It uses a child process, because a config may print, exit or hang. */
export function listTasks(directory: string | undefined, properties: string[]): Candidate[] {
  const flags = [
    ...(directory === undefined ? [] : [`--directory=${expand(directory)}`]),
    ...properties.map((property) => `--property=${property}`),
  ];
  const { stdout } = spawnSync(process.execPath, [process.argv[1] ?? '', '--tasks', '--json', ...flags], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore'],
    maxBuffer: Infinity,
    timeout: TIMEOUT,
    killSignal: 'SIGKILL',
  });
  // A program that the config ran may have printed before the document.
  const document = ignoreErrors(
    () => JSON.parse(stdout.slice(stdout.lastIndexOf('{\n  "'))) as { tasks?: ListedTask[] },
  );
  // A name that had a secret in it was masked, and no longer names a task.
  return withShortNames(document?.tasks?.filter(({ name }) => !name.includes('***')) ?? []);
}

/** Adds the other names of a sub-project's task: `test` and `api:test` for `packages/api:test`. */
export function withShortNames(tasks: readonly ListedTask[]): Candidate[] {
  const projects = [...new Set(tasks.map(({ project }) => project))];
  const unique = new Set(
    projects.filter((path) =>
      projects.every((other) => other === path || posix.basename(other) !== posix.basename(path)),
    ),
  );
  const names = new Map(tasks.map(({ name, description }) => [name, description]));
  for (const { name, project, description } of tasks.filter(({ project }) => project !== '')) {
    const local = name.slice(project.length + 1);
    if (!names.has(local)) names.set(local, undefined);
    if (unique.has(project)) names.set(`${posix.basename(project)}:${local}`, description);
  }
  return [...names].map(([name, description]) => ({ name, description }));
}

// Shells pass the words as typed, without expanding ~ or variables.
function expand(path: string): string {
  if (existsSync(path)) return path;
  return path
    .replace(/^~(?=\/|$)/, homedir)
    .replace(
      /\$\{(\w+)\}|\$(\w+)/g,
      (text, braced?: string, bare?: string) => process.env[braced ?? bare ?? ''] ?? text,
    );
}
