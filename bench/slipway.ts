import type { Tool } from './tool.js';
import { packageManifests, type Files, type Unit, type Work } from './work.js';

export const slipway: Tool = {
  name: 'slipway',
  setUp: (work, { jobs }) => ({
    files: { 'package.json': { name: 'work', private: true }, ...configs(work) },
    args: ['build', '-j', String(jobs)],
    // The server's tasks always run. Its compiled config stays, as it does from one run to the next.
    state: work.kind === 'server' ? [] : ['.slipway'],
  }),
};

const SERVER_CONFIG = `import { service, task } from 'slipway';
export const server = service({ command: 'node server.cjs', ready: { http: '/health' } });
export const build = task({ command: 'node request.cjs', env: { APP_URL: server.url } });
`;

const README_CONFIG = `import { service, task } from 'slipway';
import { tsc, vitest } from 'slipway/tasks';
export const compile = tsc();
export const test = vitest({ dir: 'test' });
export const startServer = service({
  dependsOn: [compile],
  command: 'node dist/server.js',
  ready: { http: '/health' },
  observe: true,
});
export const intTest = vitest({ dir: 'integration-test', env: { APP_URL: startServer.url } });
export const build = task({ dependsOn: [test, intTest] });
`;

function configs(work: Work): Files {
  if (work.kind === 'app') return { 'build.config.ts': README_CONFIG };
  if (work.kind === 'server') return { 'build.config.ts': SERVER_CONFIG };
  const { kind, units } = work;
  if (kind === 'tasks') {
    const lines = [
      "import { task } from 'slipway';",
      ...units.map((unit) => `export const ${unit.name} = ${definition(unit)};`),
      `export const build = task({ dependsOn: [${units.map(({ name }) => name).join(', ')}] });`,
    ];
    return { 'build.config.ts': lines.join('\n') };
  }
  const option = kind === 'workspaces' ? 'workspaces: true' : "projects: ['packages/*']";
  const files: Files = {
    'package.json': { name: 'work', private: true, workspaces: ['packages/*'] },
    'build.config.ts': `import { defineBuild } from 'slipway';\nexport default defineBuild({ ${option} });`,
  };
  if (kind === 'workspaces') return { ...files, ...packageManifests(units) };
  for (const unit of units) {
    files[`${unit.folder}/package.json`] = { name: unit.name, version: '1.0.0' };
    files[`${unit.folder}/build.config.ts`] = [
      "import { task } from 'slipway';",
      ...unit.dependsOn.map((name) => `import { build as ${name} } from '../${name}/build.config.js';`),
      `export const build = ${definition(unit)};`,
    ].join('\n');
  }
  return files;
}

function definition({ command, inputs, outputs, dependsOn }: Unit): string {
  const list = (globs: string[]): string => JSON.stringify(globs.map((glob) => glob.replace('/**', '')));
  return `task({ command: '${command}', inputs: ${list(inputs)}, outputs: ${list(outputs)}, dependsOn: [${dependsOn.join(', ')}] })`;
}
