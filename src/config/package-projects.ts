import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { script } from '../../tasks/script.js';
import { registry } from '../define/registry.js';
import type { Build, ProjectTasks } from '../graph/build.js';
import { relativePath } from '../support/paths.js';
import { orderPackages } from '../workspaces/order.js';
import type { Package, PackageGraph } from '../workspaces/packages.js';
import { isLongRunningScript, isObservedScript, scriptNamesOf } from '../workspaces/scripts.js';

/** What stands in for the config of a package that has none: a task for each script, with its name. */
export function scriptTasksOf({ folder, manifest }: Package): { file: string; scripts: Map<unknown, string[]> } {
  const file = join(folder, 'package.json');
  registry.configFile = file;
  const scripts = new Map(
    scriptNamesOf(manifest).map((name) => [script(name, isObservedScript(name) ? { observe: true } : {}), [name]]),
  );
  registry.configFile = undefined;
  return { file, scripts };
}

/** Adds what the packages' dependencies imply to their projects and tasks. Returns warnings. */
export function linkPackages({ root, projects }: Pick<Build, 'root' | 'projects'>, graph: PackageGraph): string[] {
  const pathOf = ({ folder }: Package): string => relativePath(root, folder);
  const ofPackages = new Map<Package, ProjectTasks>();
  // Under Plug'n'Play, a trace does not show packages in node_modules.
  const hasModules = !existsSync(join(graph.root.folder, '.pnp.cjs'));
  for (const found of graph.packages) {
    const project = projects.get(pathOf(found));
    if (!project) continue;
    // Any package can import what the root depends on.
    project.uses = [...found.dependencies.keys(), ...graph.root.dependencies.keys()].map(pathOf);
    if (project.fromScripts && hasModules)
      for (const node of project.tasks.values()) node.workspaceRoot = graph.root.folder;
    if (project.fromScripts) for (const [name, node] of project.tasks) node.isLongRunning = isLongRunningScript(name);
    ofPackages.set(found, project);
  }
  return orderPackages(ofPackages, projects.get(pathOf(graph.root)));
}
