import { dirname } from 'node:path';
import type { BuildOptions } from '../define/define-build.js';
import type { Definition } from '../define/definition.js';
import { relativePath } from '../support/paths.js';
import { reach } from '../support/traverse.js';
import { isPlainObject } from '../support/values.js';
import { findProblem } from './check-options.js';
import type { EvaluatedConfigs } from './evaluate.js';
import { exportedSettings } from './exported-names.js';
import { projectConfigs } from './find.js';
import { configError, type Locator } from './locate.js';

/** One evaluated config. */
export interface ProjectConfig {
  file: string;
  folder: string;
  /** Its folder relative to the root. The root's own path is ''. */
  path: string;
  exports: Record<string, unknown>;
  settings: BuildOptions;
  settingsOrigin?: Definition;
  /** False if no `projects` option lists it, and it is in the build only because another config imports it. */
  listed: boolean;
}

/** Returns the projects of a build, root first. `missing` holds the configs that are listed but not yet evaluated. */
export function readProjects(
  rootFile: string,
  evaluated: EvaluatedConfigs,
  locate: Locator,
): { projects: ProjectConfig[]; missing: string[] } {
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
  const listed = [...reach([rootFile], subProjects)];
  const found = listed.flatMap((file) => projects.get(file) ?? []);
  for (const project of found) project.listed = true;
  const imported = [...projects.values()].filter((project) => !project.listed);
  return { projects: [...found, ...imported], missing: listed.filter((file) => !projects.has(file)) };
}

function settingsOf(
  exports: Record<string, unknown>,
  locate: Locator,
): Pick<ProjectConfig, 'settings' | 'settingsOrigin'> {
  const [name, definition] = exportedSettings(exports) ?? [];
  if (!definition) {
    if (isPlainObject(exports.default) && ('defaultTasks' in exports.default || 'projects' in exports.default)) {
      throw configError(locate, undefined, 'The default export must be wrapped: export default defineBuild({ ... }).');
    }
    return { settings: {} };
  }
  if (name !== 'default') throw configError(locate, definition, 'defineBuild() must be the default export.');
  const problem = findProblem('build', definition.options);
  if (problem) throw configError(locate, definition, `defineBuild() ${problem}`);
  return { settings: definition.options as BuildOptions, settingsOrigin: definition };
}
