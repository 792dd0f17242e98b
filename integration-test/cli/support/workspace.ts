import { Project } from './project.js';

export const WORKSPACES = 'export default defineBuild({ workspaces: true });';

/** The files of a workspace. Each entry of `packages` is a package.json without its name. */
export function workspaceFiles(packages: Record<string, object>, root = {}) {
  const manifests = Object.entries(packages).map(([name, manifest]) => [
    `packages/${name}/package.json`,
    JSON.stringify({ name, version: '1.0.0', ...manifest }),
  ]);
  return {
    '.gitignore': 'node_modules\nout\n',
    'package.json': JSON.stringify({ name: 'root', private: true, workspaces: ['packages/*'], ...root }),
    ...Object.fromEntries(manifests),
  };
}

export function workspace(packages: Record<string, object>, files = {}, config = WORKSPACES) {
  return new Project(config, { ...workspaceFiles(packages), ...files });
}

/** A package whose scripts do nothing. */
export function doing(scripts: string, dependencies = '', more = {}) {
  const each = (names, value) => Object.fromEntries(names.split(' ').flatMap((name) => (name ? [[name, value]] : [])));
  return { scripts: each(scripts, 'true'), dependencies: each(dependencies, '*'), ...more };
}

/** Leaves "packages/" out of the names in a list or an object. */
export function short(value) {
  return JSON.parse(JSON.stringify(value).replaceAll('packages/', ''));
}
