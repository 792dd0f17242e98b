import { join } from 'node:path';
import type { Tool } from './tool.js';
import { byName, type Work } from './work.js';

export const wireit: Tool = {
  name: 'wireit',
  setUp(work, { root, jobs, port }) {
    const tasks = work.kind === 'server' ? serverTasks(port) : fileTasks(work);
    const scripts = Object.fromEntries(Object.keys(tasks).map((name) => [name, 'wireit']));
    return {
      files: { 'package.json': { name: 'work', private: true, scripts, wireit: tasks } },
      args: [],
      // What `npm run build` would set. This spares Wireit the time that npm takes to start.
      env: {
        npm_lifecycle_event: 'build',
        npm_package_json: join(root, 'package.json'),
        npm_config_user_agent: 'npm/11.0.0',
        WIREIT_PARALLEL: String(jobs),
      },
      state: ['.wireit'],
    };
  },
};

function fileTasks({ units }: Work): object {
  return {
    ...byName(units, ({ command, inputs, outputs, dependsOn }) => ({
      command,
      files: inputs,
      output: outputs,
      dependencies: dependsOn,
    })),
    build: { dependencies: units.map(({ name }) => name) },
  };
}

function serverTasks(port: number): object {
  return {
    server: {
      command: 'node server.cjs',
      env: { PORT: String(port) },
      service: { readyWhen: { lineMatches: 'listening' } },
    },
    build: { command: 'node request.cjs', env: { APP_URL: `http://127.0.0.1:${port}` }, dependencies: ['server'] },
  };
}
