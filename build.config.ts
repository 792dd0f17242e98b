import { defineBuild, service, stop, task } from 'slipway';
import { clean as cleanOutputs, pack, tsc, vitest } from 'slipway/tasks';

export const bundle = task({
  description: 'Bundles the command and the API',
  command: 'tsx scripts/bundle.ts dist',
  inputs: ['src', 'tasks', 'scripts', 'package.json', 'tsconfig.json'],
  outputs: ['dist', '!dist/types'],
});
export const types = tsc({ project: 'tsconfig.types.json' });
export const compileApp = tsc({ project: 'examples/webapp' });
export const compile = task({ description: 'Compiles Slipway and the web app', dependsOn: [bundle, compileApp] });

export const typecheck = tsc();
export const lint = task({
  description: 'Runs ESLint and checks the formatting',
  command: 'eslint . && prettier --check .',
  inputs: ['.', '!**/dist', '!build'],
  outputs: [],
});

export const unitTest = vitest({ dir: 'test', locks: ['cores'] });
export const appTest = vitest({ dir: 'examples/webapp/test' });
export const test = task({ description: 'Runs the unit tests', dependsOn: [unitTest, appTest] });

export const startServer = service({
  description: 'Starts the web app on a free port',
  dependsOn: [compile],
  command: 'node examples/webapp/dist/server.js',
  ready: { http: '/health' },
  inputs: [],
});
export const stopServer = stop(startServer);
export const intTest = vitest({
  dir: 'integration-test/webapp',
  env: { APP_URL: startServer.url },
  mustRunAfter: [test],
  finalizedBy: [stopServer],
});

export const assemble = pack({ dependsOn: [bundle, types] });

export const testTools = task({
  description: 'Installs the real tools that the black-box tests use',
  cwd: 'integration-test/tools',
  command: 'npm ci --ignore-scripts --no-audit --no-fund --loglevel=error',
  inputs: ['integration-test/tools/package*.json'],
  outputs: ['integration-test/tools/node_modules/.package-lock.json'],
  keepOutputs: true,
  cache: false,
});
// A tree that keeps every core busy takes this lock.
const blackBox = { dependsOn: [bundle, testTools], locks: ['cores'], inputEnv: ['NO_SKIPS', 'THROWAWAY_ENGINE'] };
export const cliTest = vitest({ ...blackBox, dir: 'integration-test/cli' });
export const containerTest = vitest({ ...blackBox, dir: 'integration-test/containers' });
export const packageTest = vitest({ dir: 'integration-test/package/install', dependsOn: [assemble] });
export const managerTest = vitest({
  description: "Runs the README's build under each package manager. It is slow, so build leaves it out",
  dir: 'integration-test/package/managers',
  dependsOn: [assemble, bundle, testTools],
  locks: ['cores'],
});

export const check = task({
  description: 'Runs every check and test',
  dependsOn: [lint, typecheck, test, intTest, cliTest, containerTest, packageTest],
});
export const build = task({ description: 'Checks and packs everything', dependsOn: [assemble, check] });
export const clean = cleanOutputs();

export default defineBuild({ defaultTasks: [build] });
