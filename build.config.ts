import { defineBuild, service, stop, task } from 'slipway';
import { clean as cleanOutputs, pack, tsc, vitest } from 'slipway/tasks';

export const bundle = task({
  description: 'Bundles the command and the API',
  command: 'tsx scripts/bundle.ts dist',
  observe: true,
});
export const types = tsc({ project: 'tsconfig.types.json' });
export const compileApp = tsc({ project: 'examples/webapp' });
export const compile = task({ description: 'Compiles Slipway and the web app', dependsOn: [bundle, compileApp] });

export const typecheck = tsc();
export const lint = task({
  description: 'Runs ESLint and checks the formatting',
  command: 'eslint . && prettier --check .',
  observe: true,
});

// The tests of Slipway itself are not observed, because they use the tracer, and it cannot run inside itself.
export const unitTest = vitest({ dir: 'test', locks: ['cores'] });
export const appTest = vitest({ dir: 'examples/webapp/test', observe: true });
export const test = task({ description: 'Runs the unit tests', dependsOn: [unitTest, appTest] });

export const startServer = service({
  description: 'Starts the web app on a free port',
  dependsOn: [compile],
  command: 'node examples/webapp/dist/server.js',
  ready: { http: '/health' },
  observe: true,
});
export const stopServer = stop(startServer);
export const intTest = vitest({
  dir: 'integration-test/webapp',
  env: { APP_URL: startServer.url },
  observe: true,
  mustRunAfter: [test],
  finalizedBy: [stopServer],
});

export const assemble = pack({ dependsOn: [bundle, types] });

const install = (folder: string, description: string) =>
  task({
    description,
    cwd: folder,
    command: 'npm ci --ignore-scripts --no-audit --no-fund --loglevel=error',
    inputs: [`${folder}/package*.json`],
    outputs: [`${folder}/node_modules/.package-lock.json`],
    keepOutputs: true,
    cache: false,
  });
export const testTools = install('integration-test/tools', 'Installs the real tools that the black-box tests use');
export const frameworks = install('integration-test/frameworks/packages', 'Installs the frameworks for frameworkTest');
export const windowsPackages = install('integration-test/windows/packages', 'Installs Node for Windows, for Wine');
// A tree that keeps every core busy takes this lock.
const blackBox = { dependsOn: [bundle, testTools], locks: ['cores'], inputEnv: ['NO_SKIPS', 'THROWAWAY_ENGINE'] };
export const cliTest = vitest({ ...blackBox, dir: 'integration-test/cli' });
export const slowTest = vitest({
  ...blackBox,
  description: 'Tests observing, isolating and the heavier tools. It is slow, so build leaves it out',
  dir: 'integration-test/slow',
});
export const containerTest = vitest({ ...blackBox, dir: 'integration-test/containers' });
export const macosBundle = task({
  description: 'Bundles a command that finds its processes as it does on macOS',
  command: 'tsx scripts/bundle.ts integration-test/macos/dist --as-macos',
  observe: true,
});
const aboutProcesses = ['stopping', 'signals', 'readiness', 'task-locks', 'detached'];
export const macosTest = vitest({
  ...blackBox,
  description: 'Tests the code for macOS on Linux, with the real ps and lsof. Build leaves it out',
  dir: 'integration-test',
  args: [
    'integration-test/macos/',
    ...aboutProcesses.map((name) => `integration-test/cli/${name}.test.ts`),
    // This test makes twenty runs, which would take too long here.
    '--testNamePattern=^(?!twenty builds)',
  ],
  env: { TEST_AS_MACOS: '1' },
  dependsOn: [macosBundle],
});
export const packageTest = vitest({ dir: 'integration-test/package/install', dependsOn: [assemble] });
export const managerTest = vitest({
  description: "Runs the README's build under each package manager. It is slow, so build leaves it out",
  dir: 'integration-test/package/managers',
  dependsOn: [assemble, bundle, testTools],
});
export const frameworkTest = vitest({
  description: 'Observes the builds of real frameworks. It is slow, so build leaves it out',
  dir: 'integration-test/frameworks',
  dependsOn: [bundle, frameworks],
});
export const scaffoldTest = vitest({
  description: 'Runs --init on projects from the official scaffolders. It is slow, so build leaves it out',
  dir: 'integration-test/scaffolds',
  dependsOn: [bundle, testTools],
});
// Each of these has one test file and leaves a core idle, so they run side by side.
export const projectTest = task({
  description: 'Runs the tests on whole projects',
  dependsOn: [frameworkTest, scaffoldTest, managerTest],
});
export const windowsTest = vitest({
  description: 'Tests the code for Windows, under Wine or on Windows. It is slow, so build leaves it out',
  dir: 'integration-test/windows',
  config: 'integration-test/windows/vitest.config.ts',
  dependsOn: [bundle, windowsPackages],
  inputs: ['integration-test/cli/support', 'run.cmd', 'scripts/run.mjs'],
  inputEnv: ['NO_SKIPS'],
  locks: ['cores'],
});

export const check = task({
  description: 'Runs every check and test',
  dependsOn: [lint, typecheck, test, intTest, cliTest, containerTest, packageTest],
});
export const build = task({ description: 'Checks and packs everything', dependsOn: [assemble, check] });
export const clean = cleanOutputs();

export default defineBuild({ defaultTasks: [build] });
