import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { Project } from './project.js';

export function git(project: Project, ...args: string[]) {
  execFileSync('git', ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', ...args], {
    cwd: project.folder,
    stdio: 'pipe',
  });
}

/** A project whose files are committed, but for those that `.gitignore` names. */
export function repository(config: string, files = {}) {
  const project = new Project(config, { '.gitignore': 'dist\nout*\n', 'README.md': '', ...files });
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Start']]) git(project, ...args);
  return project;
}

/** Its committed files and its cache, in another folder at another depth. */
export function cloneOf(project: Project) {
  const clone = new Project(undefined, {}, 'deeper/clone');
  clone.remove('fixtures');
  git(clone, 'clone', project.folder, '.');
  if (project.has('.slipway/cache'))
    cpSync(project.path('.slipway/cache'), clone.path('.slipway/cache'), { recursive: true });
  return clone;
}

export const observing = (command: string, options = '') =>
  `export const a = task({ observe: true, command: ${JSON.stringify(command)}, ${options} });`;

/** Runs `a`, and returns its outcome and the reason. */
export async function runA(project: Project, options = {}) {
  const { tasks, stderr } = await project.json('a', options);
  return { outcome: tasks.a?.outcome, reason: tasks.a?.reason, said: stderr };
}
