import type { Tool } from './tool.js';
import { byName, hasPackages, packageManifests, type Files, type Work } from './work.js';

export const vitePlus: Tool = {
  name: 'vite-plus',
  command: 'vp',
  leastNode: 22,
  setUp: (work, { jobs }) => ({
    files: hasPackages(work) ? workspace(work) : onePackage(work),
    args: ['run', ...(hasPackages(work) ? ['-r', '--cache'] : []), `--concurrency-limit=${jobs}`, 'build'],
    env: { VP_NO_UPDATE_CHECK: '1' },
    state: ['node_modules/.vite/task-cache'],
  }),
};

function onePackage({ units }: Work): Files {
  const tasks = byName(units, ({ command, inputs, outputs, dependsOn }) => ({
    command,
    dependsOn,
    cache: { input: inputs, output: outputs },
  }));
  const build = { command: 'true', dependsOn: Object.keys(tasks), cache: { input: [], output: [] } };
  return {
    'package.json': { name: 'work', private: true },
    // It reads a config that is a plain object without starting Vite.
    'vite.config.ts': `export default ${JSON.stringify({ run: { tasks: { ...tasks, build } } })};\n`,
  };
}

function workspace({ kind, units }: Work): Files {
  const files = {
    'package.json': { name: 'work', private: true, workspaces: ['packages/*'] },
    ...packageManifests(units),
  };
  if (kind === 'workspaces') return files;
  const configs = units.flatMap(({ name, folder, command, inputs, outputs, dependsOn }) => {
    const build = { command, cache: { input: inputs, output: outputs } };
    const dependencies = Object.fromEntries(dependsOn.map((other) => [other, '*']));
    return [
      [`${folder}/package.json`, { name, version: '1.0.0', dependencies }],
      [`${folder}/vite.config.ts`, `export default ${JSON.stringify({ run: { tasks: { build } } })};\n`],
    ];
  });
  return { ...files, ...(Object.fromEntries(configs) as Files) };
}
