import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Project, REPOSITORY } from './project.js';
import { TOOLS } from './requirements.js';

const DEBIAN = '/usr/lib/postgresql';

/** The folder of the installed PostgreSQL, if there is one. */
export const POSTGRES = (existsSync(DEBIAN) ? readdirSync(DEBIAN) : [])
  .map((version) => join(DEBIAN, version))
  .find((folder) => existsSync(join(folder, 'bin/initdb')));

/** A copy of examples/postgres, with pg installed and no testcontainers. */
export function postgresExample() {
  const project = new Project();
  const filter = (path: string) => !/[/](node_modules|\.slipway)$/.test(path);
  cpSync(join(REPOSITORY, 'examples/postgres'), project.folder, { recursive: true, filter });
  install(project, join(TOOLS, 'pg'), 'pg');
  return project;
}

export function installTestcontainers(project: Project) {
  install(project, join(REPOSITORY, 'node_modules/testcontainers'), 'testcontainers');
  return project;
}

export function install(project: Project, folder: string, name: string) {
  mkdirSync(project.path('node_modules'), { recursive: true });
  symlinkSync(folder, project.path(`node_modules/${name}`));
}
