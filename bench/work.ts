import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** One task. Its inputs and outputs are globs from `folder`. */
export interface Unit {
  name: string;
  folder: string;
  inputs: string[];
  outputs: string[];
  command: string;
  dependsOn: string[];
}

/** What every tool is given to do. */
export interface Work {
  /** The name of its folder. Scenarios with the same work share the generated project. */
  name: string;
  /** With `projects` or `workspaces`, each unit is the `build` of a package of its own. */
  kind: 'tasks' | 'projects' | 'workspaces' | 'app' | 'server';
  units: Unit[];
  /** How often a run in which every task runs calls `cat`. That is how the benchmark counts tasks. */
  countedTasks: number;
  /** The files and folders that a run writes. */
  products: string[];
  writeSources: (root: string) => void;
  /** Changes one input of one task that no other task depends on. */
  edit?: (root: string) => void;
  /** Throws unless a run has left the right result. */
  check: (root: string) => void | Promise<void>;
}

/** Files by path. An object is written as JSON. */
export type Files = Record<string, string | object>;

export function writeFiles(root: string, files: Files): void {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), typeof content === 'string' ? content : `${JSON.stringify(content, null, 2)}\n`);
  }
}

/** A package.json for each unit, with its command as the `build` script. */
export function packageManifests(units: readonly Unit[]): Files {
  return Object.fromEntries(
    units.map(({ name, folder, command, dependsOn }) => {
      const dependencies = Object.fromEntries(dependsOn.map((other) => [other, '*']));
      return [`${folder}/package.json`, { name, version: '1.0.0', scripts: { build: command }, dependencies }];
    }),
  );
}

export function hasPackages({ kind }: Work): boolean {
  return kind === 'projects' || kind === 'workspaces';
}

/** An object with an entry for each unit. */
export function byName<Value>(units: readonly Unit[], valueOf: (unit: Unit) => Value): Record<string, Value> {
  return Object.fromEntries(units.map((unit) => [unit.name, valueOf(unit)]));
}
