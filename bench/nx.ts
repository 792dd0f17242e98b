import type { Tool } from './tool.js';
import { byName } from './work.js';

export const nx: Tool = {
  name: 'nx',
  setUp(work, { jobs, cold }) {
    const targets = byName(work.units, ({ command, inputs, outputs, dependsOn }) => ({
      command,
      cache: true,
      inputs: inputs.map((glob) => `{workspaceRoot}/${glob.replace('**', '**/*')}`),
      outputs: outputs.map((glob) => `{workspaceRoot}/${glob.replace('/**', '')}`),
      dependsOn,
    }));
    const build = { executor: 'nx:noop', cache: true, inputs: [], outputs: [], dependsOn: Object.keys(targets) };
    return {
      files: {
        'package.json': { name: 'work', private: true },
        'nx.json': { analytics: false, neverConnectToCloud: true },
        'project.json': { name: 'work', targets: { ...targets, build } },
      },
      // Its cache cannot be emptied under a running daemon. With the cache skipped, Nx also saves the time to write it.
      args: ['run', 'work:build', `--parallel=${jobs}`, ...(cold ? ['--skip-nx-cache'] : [])],
      // Without NX_USE_LOCAL, the daemon downloads the latest Nx in the background.
      env: { NX_DAEMON: 'true', NX_NO_CLOUD: 'true', NX_USE_LOCAL: 'true' },
      stopArgs: ['daemon', '--stop'],
    };
  },
};
