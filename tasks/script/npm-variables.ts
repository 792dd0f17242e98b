import { realpathSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { TaskContext } from 'slipway';
import { kindOf } from '../../src/support/file-system.js';
import type { Manifest } from '../../src/support/packages.js';

/** What `npm run` tells every script of a package. */
export function npmVariables(manifest: Partial<Manifest>, { cwd, env }: TaskContext): Record<string, string> {
  const { name, version, config, engines, bin } = manifest;
  const packageManager = env.npm_execpath ?? findNpm(env.PATH ?? env.Path ?? '');
  return {
    ...Object.fromEntries(flatten('npm_package', { name, version, config, engines, bin })),
    ...(packageManager && { npm_execpath: packageManager }),
    npm_package_json: join(cwd, 'package.json'),
    npm_command: 'run-script',
    npm_node_execpath: process.execPath,
    NODE: process.execPath,
    INIT_CWD: env.INIT_CWD ?? cwd,
  };
}

function flatten(name: string, value: unknown): [string, string][] {
  if (value === undefined) return [];
  if (value === null || value === false) return [[name, '']];
  if (typeof value !== 'object') return [[name, typeof value === 'string' ? value : JSON.stringify(value)]];
  return Object.entries(value).flatMap(([key, item]) => flatten(`${name}_${key}`, item));
}

function findNpm(path: string): string | undefined {
  const program = process.platform === 'win32' ? 'node_modules/npm/bin/npm-cli.js' : 'npm';
  const found = path
    .split(delimiter)
    .map((folder) => join(folder, program))
    .find((file) => kindOf(file) === 'file');
  return found && realpathSync(found);
}
