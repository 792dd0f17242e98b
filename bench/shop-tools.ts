// How each tool builds and tests the app of bench/isolated.ts.
import { join } from 'node:path';
import { connectionString, initdbArguments, serverArguments, type Cluster } from '../tasks/postgres/cluster.js';

export interface ShopTool {
  label: string;
  files: Record<string, string | object>;
  command: string[];
  env: Record<string, string>;
  /** How many test files ran and passed, going by its output. */
  filesRun: (output: string) => number;
  /** It runs only the files that an edit reaches. */
  selects?: boolean;
}

interface PeerSettings {
  jobs: number;
  /** The peers' node_modules. */
  modules: string;
  /** The folder of PostgreSQL's programs. */
  postgres: string;
  appPort: number;
  databasePort: number;
}

const MANIFEST = { name: 'work', private: true, type: 'module' };
const CLUSTER: Cluster = { database: 'postgres', user: 'postgres', password: 'postgres', locale: 'C', settings: {} };

// tsc() would compile from nothing each time. This is the same incremental step that the peers have.
const CONFIG = `import { service, task } from 'slipway';
import { postgres, vitest } from 'slipway/tasks';

export const compile = task({ command: 'tsc', inputs: ['src', 'tsconfig.json'], outputs: ['dist'], keepOutputs: true });
export const db = postgres();
export const migrate = task({ command: 'node migrate.js', env: { DATABASE_URL: db.url }, observe: true });
export const startServer = service({
  command: 'node dist/server.js',
  dependsOn: [compile, migrate],
  env: { DATABASE_URL: db.url },
  observe: true,
});
export const intTest = vitest({ dir: 'test', env: { APP_URL: startServer.url }, isolate: true });
`;

export function slipwayTool(jobs: number): ShopTool {
  return {
    label: 'slipway',
    files: { 'package.json': MANIFEST, 'build.config.ts': CONFIG },
    command: ['node_modules/.bin/slipway', 'intTest', '--json', `--jobs=${jobs}`],
    env: {},
    selects: true,
    filesRun(output) {
      const { tasks } = JSON.parse(/^\{$[^]*^\}$/m.exec(output)?.[0] ?? '') as {
        tasks: { files?: { outcome: string }[] }[];
      };
      return tasks.flatMap(({ files = [] }) => files).filter(({ outcome }) => outcome === 'success').length;
    },
  };
}

/** `folderOf` gives the folder in which the tool with that label will run. */
export function peerTools(settings: PeerSettings, folderOf: (label: string) => string): ShopTool[] {
  const { jobs, modules, appPort, databasePort } = settings;
  const test = `vitest run --maxWorkers=${jobs}`;
  const files = { 'database.js': databaseScript(settings) };
  const env = {
    PORT: String(appPort),
    APP_URL: `http://127.0.0.1:${appPort}`,
    DATABASE_URL: connectionString(CLUSTER, '127.0.0.1', databasePort),
  };
  const filesRun = (output: string): number => Number(/Test Files +(\d+) passed/.exec(output)?.[1]);
  const wireit = {
    compile: { command: 'tsc', files: ['src', 'tsconfig.json'], output: ['dist'], clean: 'if-file-deleted' },
    db: { command: 'node database.js', service: { readyWhen: { lineMatches: 'ready to accept connections' } } },
    migrate: { command: 'node migrate.js', dependencies: ['db'] },
    server: {
      command: 'node dist/server.js',
      dependencies: ['compile', 'db', 'migrate'],
      service: { readyWhen: { lineMatches: 'listening' } },
    },
    test: { command: test, dependencies: ['server', 'db'] },
  };
  const scripts = Object.fromEntries(Object.keys(wireit).map((name) => [name, 'wireit']));
  return [
    {
      label: 'wireit',
      files: { ...files, 'package.json': { ...MANIFEST, scripts, wireit } },
      command: [join(modules, '.bin/wireit')],
      // What `npm test` would set. This spares Wireit the time that npm takes to start.
      env: {
        ...env,
        npm_lifecycle_event: 'test',
        npm_package_json: join(folderOf('wireit'), 'package.json'),
        npm_config_user_agent: 'npm/11.0.0',
        WIREIT_LOGGER: 'simple',
      },
      filesRun,
    },
    {
      label: 'start-server-and-test',
      files: { ...files, 'package.json': MANIFEST },
      command: [
        join(modules, '.bin/start-server-and-test'),
        ...['node database.js', `tcp:127.0.0.1:${databasePort}`],
        ...['tsc && node migrate.js && node dist/server.js', `tcp:127.0.0.1:${appPort}`],
        test,
      ],
      // By default it looks for a server every 2 s.
      env: { ...env, WAIT_ON_INTERVAL: '10' },
      filesRun,
    },
  ];
}

/** Runs an empty PostgreSQL with the settings that `postgres()` uses, and removes it when it stops. */
function databaseScript({ postgres, databasePort }: PeerSettings): string {
  const initdb = ['-D', 'data', '-U', CLUSTER.user, '--pwfile=password', '--auth=scram-sha-256'];
  const server = ['-D', 'data', '-h', '127.0.0.1', '-p', String(databasePort), '-k', ''];
  const call = (program: string, args: string[]): string =>
    `${JSON.stringify(join(postgres, program))}, ${JSON.stringify(args)}, options`;
  return `import { execFileSync, spawn } from 'node:child_process';
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';

const cwd = mkdtempSync(tmpdir() + '/peer-postgres-');
// PostgreSQL refuses to run as root.
const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : undefined;
if (user) chownSync(cwd, user.uid, user.gid);
writeFileSync(cwd + '/password', ${JSON.stringify(CLUSTER.password)});
const options = { cwd, ...user, stdio: ['ignore', 'ignore', 'inherit'] };
execFileSync(${call('initdb', [...initdb, ...initdbArguments(CLUSTER)])});
const server = spawn(${call('postgres', [...server, ...serverArguments(CLUSTER)])});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => server.kill('SIGQUIT'));
server.on('exit', () => rmSync(cwd, { recursive: true, maxRetries: 5 }));
`;
}
