import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { errorMessage, UserError } from '../../support/errors.js';
import { readJson } from '../../support/json.js';
import { isPlainObject } from '../../support/values.js';
import type { Package, PackageGraph } from '../../workspaces/packages.js';
import { stringsIn, type StatedScripts } from './statements.js';

const CHECK = /^(test|lint|check|type)/;

/**
 * What turbo.json says about the scripts of one package, beyond the order that every workspace gets.
 * `inputs` and `outputs` are left out, because observation finds them.
 */
export function readTurbo(own: Package, { root, packages }: Pick<PackageGraph, 'root' | 'packages'>): StatedScripts {
  const [shared, local] = [tasksIn(root.folder), tasksIn(own.folder)];
  // In the root of a workspace, only the tasks that start with "//#" are the root's own.
  const isRoot = own === root && packages.length > 0;
  const stated: StatedScripts = new Map();
  for (const name of Object.keys(own.manifest.scripts ?? {})) {
    const entries = isRoot
      ? [shared[`//#${name}`]]
      : [shared[`${own.manifest.name}#${name}`] ?? shared[name], local[name]];
    if (!entries.some(isPlainObject)) continue;
    const task = Object.assign({}, ...entries) as Record<string, unknown>;
    const targets = stringsIn(task.dependsOn).flatMap((entry): [Package, string][] => {
      // The order between the same check of two packages changes no result.
      if (entry === '^build' || (entry === `^${name}` && CHECK.test(name))) return [];
      if (entry.startsWith('^')) return [...own.dependencies.keys()].map((used) => [used, entry.slice(1)]);
      const [, owner, script = entry] = /^(.+)#(.+)/.exec(entry) ?? [];
      const found = owner === undefined ? own : packages.find(({ manifest }) => manifest.name === owner);
      return found ? [[found, script]] : [];
    });
    const needed = targets.filter(([{ manifest }, script]) => typeof manifest.scripts?.[script] === 'string');
    const source = `the persistent task ${JSON.stringify(name)} in turbo.json`;
    stated.set(name, {
      dependsOn: needed.flatMap(([found, script]) => (found === own ? script : [])),
      external: needed.flatMap(([found, script]) => (found === own ? [] : { folder: found.folder, script })),
      inputEnv: stringsIn(task.env).filter((variable) => /^\w+$/.test(variable)),
      alwaysRuns: task.cache === false,
      server: task.persistent === true ? { start: name, source } : undefined,
    });
  }
  return stated;
}

function tasksIn(folder: string): Record<string, unknown> {
  const file = ['turbo.json', 'turbo.jsonc'].map((name) => join(folder, name)).find(existsSync);
  try {
    // Turborepo 1 called them the pipeline.
    const { pipeline, tasks = pipeline } = file ? readJson<{ tasks: unknown; pipeline: unknown }>(file) : {};
    return isPlainObject(tasks) ? tasks : {};
  } catch (error) {
    throw new UserError(`${errorMessage(error)}. Fix it, and run --init again.`);
  }
}
