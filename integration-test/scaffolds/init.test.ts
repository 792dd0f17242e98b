import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { git } from '../cli/support/observed.js';
import { Project } from '../cli/support/project.js';
import { TOOLS } from '../cli/support/requirements.js';
import { edit, SCAFFOLDS } from './support/scaffolds.js';

const TIMEOUT = 900_000;
const FOR_INSTALLING = {
  // The scaffolders write version ranges. This date keeps npm to the versions that the test is known to pass with.
  npm_config_before: '2026-12-20',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_ignore_scripts: 'true',
  npm_config_prefer_offline: 'true',
  npm_config_update_notifier: 'false',
  NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS,
  CI: '1',
};
const inApp = { cwd: 'app' };

async function create({ command, adapt, packageManager = 'npm' }) {
  const project = new Project();
  Object.assign(project.variables, { NEXT_TELEMETRY_DISABLED: '1', DO_NOT_TRACK: '1' });
  if (packageManager === 'pnpm') project.variables.PATH = join(TOOLS, '.bin') + delimiter + process.env.PATH;
  const succeed = async (words, cwd = '.') => {
    const { status, output } = await project.spawn(words, { cwd, env: FOR_INSTALLING }).done;
    expect(status, output).toBe(0);
  };
  await succeed(['npx', '--yes', ...command.split(' ')]);
  adapt?.(project);
  await succeed([packageManager, 'install'], 'app');
  project.write(
    'app/.gitignore',
    `${project.has('app/.gitignore') ? project.read('app/.gitignore') : 'dist'}\nnode_modules\n`,
  );
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Start']]) git(project, '-C', 'app', ...args);
  return project;
}

test.each(Object.entries(SCAFFOLDS))(
  '--init gives %s a build that passes, has nothing to do the second time, and notices a broken server',
  async (_name, scaffold) => {
    const { intTest = 'intTest', hasNoServer, breakage } = scaffold;
    const project = await create(scaffold);
    expect(await project.run('--init', inApp)).toMatchObject({ status: 0 });

    const first = await project.json('build', inApp);
    expect(first.status, first.output).toBe(0);
    expect(first.tasks[intTest].tests.passed).toBeGreaterThan(0);
    expect(first.states[intTest.replace('intTest', 'startServer')]).toBe(hasNoServer ? undefined : 'success');

    const second = await project.json('build', inApp);
    const done = second.document.tasks.filter(({ outcome }) => !/^(up-to-date|skipped)$/.test(outcome));
    expect(done, first.stderr).toEqual([]);

    const [path, from, to] = breakage;
    edit(project, `app/${path}`, from, to);
    const broken = await project.json('build', inApp);
    expect(broken.status, broken.output).toBe(1);
    expect(broken.tasks[intTest].tests.failed, broken.output).toBeGreaterThan(0);
    expect(project.survivors()).toEqual([]);
  },
  TIMEOUT,
);
