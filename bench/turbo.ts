import type { Tool } from './tool.js';
import { byName, hasPackages, packageManifests, type Files, type Unit } from './work.js';

const MANIFEST = { name: 'work', private: true, packageManager: 'npm@11.0.0' };

export const turbo: Tool = {
  name: 'turbo',
  setUp(work, { jobs }) {
    return {
      files: hasPackages(work) ? workspace(work.units) : onePackage(work.units),
      args: ['run', 'build', `--concurrency=${jobs}`],
      env: { TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1' },
      state: ['.turbo'],
    };
  },
};

function onePackage(units: Unit[]): Files {
  const tasks = byName(units, ({ inputs, outputs, dependsOn }) => ({ inputs, outputs, dependsOn }));
  return {
    'package.json': { ...MANIFEST, scripts: byName(units, ({ command }) => command) },
    'turbo.json': { tasks: { ...tasks, build: { inputs: ['package.json'], dependsOn: Object.keys(tasks) } } },
  };
}

function workspace(units: Unit[]): Files {
  return {
    'package.json': { ...MANIFEST, workspaces: ['packages/*'] },
    // With no `inputs`, it takes a package's hashes from git, which is its fastest way.
    'turbo.json': { tasks: { build: { dependsOn: ['^build'], outputs: ['out/*'] } } },
    ...packageManifests(units),
  };
}
