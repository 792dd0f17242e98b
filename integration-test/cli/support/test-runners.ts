import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { repository } from './observed.js';
import type { Project } from './project.js';
import { TOOLS } from './requirements.js';

/** A repository whose config can use the test runners, with `tool` from integration-test/tools installed. */
export function runnerProject(config: string, files: Record<string, string>, tool?: string) {
  const project = repository(`import { jest, nodeTest, playwright } from 'slipway/tasks';\n${config}`, {
    '.gitignore': 'node_modules\n*.log\ntest-results\nplaywright-report\n',
    'package.json': '{}',
    ...files,
  });
  if (!tool) return project;
  const link = project.path(`node_modules/${tool}`);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(join(TOOLS, tool), link);
  return project;
}

/** Runs the task `t`, and returns its part of the JSON with all that was printed. */
export async function runT(project: Project, ...args: string[]) {
  const { tasks, output } = await project.json(['t', ...args]);
  return { ...tasks.t, output };
}

/** The names of the tests in the last report of `t`. */
export function reportedTests(project: Project) {
  const report = project.read('.slipway/results/t/junit.xml');
  return [...report.matchAll(/<testcase [^>]*?(?<=\s)name="([^"]*)"/g)].map(([, name]) => name).sort();
}
