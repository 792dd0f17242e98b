import { dirname } from 'node:path';
import type { BuildOptions } from '../define/define-build.js';
import type { Definition } from '../define/definition.js';
import { relativePath } from '../support/paths.js';
import { isPlainObject } from '../support/values.js';
import { readPackageGraph, type Package, type PackageGraph } from '../workspaces/packages.js';
import { findProblem } from './check-options.js';
import type { EvaluatedConfigs } from './evaluate.js';
import { exportedSettings } from './exported-names.js';
import { configIn, projectConfigs } from './find.js';
import { configError, type Locator } from './locate.js';
import { scriptTasksOf } from './package-projects.js';

/** One evaluated config, or the package.json of a package that has none. */
export interface ProjectConfig {
  file: string;
  folder: string;
  /** Its folder relative to the root. The root's own path is ''. */
  path: string;
  exports: Record<string, unknown>;
  /** The tasks of a package with no config, each with its name. */
  scripts?: Map<unknown, string[]>;
  settings: BuildOptions;
  settingsOrigin?: Definition;
  /** False if no `projects` option lists it, and it is in the build only because another config imports it. */
  listed: boolean;
}

/** A workspace with the config of each package that has one. */
export interface WorkspaceConfigs {
  graph: PackageGraph;
  configs: Map<Package, string | undefined>;
}

export async function readWorkspace(folder: string): Promise<WorkspaceConfigs> {
  const graph = await readPackageGraph(folder);
  return { graph, configs: new Map(graph.packages.map((found) => [found, configIn(found.folder)])) };
}

/**
 * Returns the projects of a build, root first. `missing` holds the configs that are listed but not yet evaluated.
 * `rootWorkspace` is the workspace in the root's folder, if that has been read already.
 */
export async function readProjects(
  rootFile: string,
  evaluated: EvaluatedConfigs,
  locate: Locator,
  rootWorkspace?: WorkspaceConfigs,
): Promise<{ projects: ProjectConfig[]; missing: string[]; graphs: PackageGraph[] }> {
  const projects = new Map<string, ProjectConfig>();
  for (const [file, exports] of evaluated) {
    const folder = dirname(file);
    projects.set(file, {
      file,
      folder,
      path: relativePath(dirname(rootFile), folder),
      exports,
      listed: false,
      ...settingsOf(exports, locate),
    });
  }
  const subProjects = (file: string): string[] => {
    const { folder = '', settings, settingsOrigin } = projects.get(file) ?? {};
    const patterns = settings?.projects ?? [];
    const configs = projectConfigs(folder, patterns);
    const mistyped = patterns.find(
      (pattern) => !/^!|[*?{[]/.test(pattern) && projectConfigs(folder, [pattern]).length === 0,
    );
    if (mistyped) throw configError(locate, settingsOrigin, `The project "${mistyped}" has no build.config.ts.`);
    return configs;
  };
  const addScripts = (found: Package): string => {
    const { file, scripts } = scriptTasksOf(found);
    const path = relativePath(dirname(rootFile), found.folder);
    projects.set(file, { file, folder: found.folder, path, exports: {}, scripts, settings: {}, listed: true });
    return file;
  };
  const listed = new Set([rootFile]);
  const graphs: PackageGraph[] = [];
  // A Set's iterator also visits the entries that are added during the loop.
  for (const file of listed) {
    for (const config of subProjects(file)) listed.add(config);
    if (!projects.get(file)?.settings.workspaces) continue;
    const { graph, configs } = (file === rootFile && rootWorkspace) || (await readWorkspace(dirname(file)));
    graphs.push(graph);
    for (const [found, config] of configs) listed.add(config ?? addScripts(found));
  }
  const found = [...listed].flatMap((file) => projects.get(file) ?? []);
  for (const project of found) project.listed = true;
  const imported = [...projects.values()].filter((project) => !project.listed);
  return { projects: [...found, ...imported], missing: [...listed].filter((file) => !projects.has(file)), graphs };
}

function settingsOf(
  exports: Record<string, unknown>,
  locate: Locator,
): Pick<ProjectConfig, 'settings' | 'settingsOrigin'> {
  const [name, definition] = exportedSettings(exports) ?? [];
  if (!definition) {
    const plain = isPlainObject(exports.default) ? exports.default : {};
    if ('defaultTasks' in plain || 'projects' in plain || plain.workspaces === true) {
      throw configError(locate, undefined, 'The default export must be wrapped: export default defineBuild({ ... }).');
    }
    return { settings: {} };
  }
  if (name !== 'default') throw configError(locate, definition, 'defineBuild() must be the default export.');
  const problem = findProblem('build', definition.options);
  if (problem) throw configError(locate, definition, `defineBuild() ${problem}`);
  return { settings: definition.options as BuildOptions, settingsOrigin: definition };
}
