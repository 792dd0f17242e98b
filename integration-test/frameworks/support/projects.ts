import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Project } from '../../cli/support/project.js';

const PACKAGES = join(import.meta.dirname, '../packages');
const NO_TELEMETRY = { NEXT_TELEMETRY_DISABLED: '1', DO_NOT_TRACK: '1', npm_config_update_notifier: 'false' };

/** Gives the project its own node_modules. Turbopack refuses a link that leads out of the project. */
export function install(project: Project) {
  const paths = [join(PACKAGES, 'node_modules'), project.folder];
  const isSameDisk = statSync(paths[0]).dev === statSync(paths[1]).dev;
  execFileSync('cp', [isSameDisk ? '-al' : '-a', ...paths]);
  Object.assign(project.variables, NO_TELEMETRY);
  return project;
}

export const LOCKFILE = { 'package-lock.json': readFileSync(join(PACKAGES, 'package-lock.json')) };

/** The content of each file below `folder`. */
export function filesIn(project: Project, folder: string): Record<string, string> {
  if (!existsSync(project.path(folder))) return {};
  const paths = readdirSync(project.path(folder), { recursive: true, encoding: 'utf8' }).map((path) =>
    join(folder, path),
  );
  const files = paths.filter((path) => statSync(project.path(path), { throwIfNoEntry: false })?.isFile());
  return Object.fromEntries(files.sort().map((path) => [path, project.read(path)]));
}

/** Runs the build script without Slipway, on a copy of the files that git does not ignore. */
export async function cleanBuildOf(project: Project, spare: Project) {
  for (const name of readdirSync(spare.folder)) if (name !== 'node_modules') spare.remove(name);
  const listed = execFileSync('git', ['ls-files', '-co', '--exclude-standard'], {
    cwd: project.folder,
    encoding: 'utf8',
  });
  for (const path of listed.split('\n').filter((path) => path && project.has(path)))
    cpSync(project.path(path), spare.path(path));
  return spare.spawn(['npm', 'run', 'build'], { env: project.variables }).done;
}
