import type { ServiceAddress } from 'slipway';
import type { ContainerPlan } from '../container/options.js';

/** What a new PostgreSQL cluster is made with, wherever it runs. */
export interface Cluster {
  database: string;
  user: string;
  password: string;
  locale: string;
  settings: Readonly<Record<string, string | number | boolean>>;
}

const DEFAULT_SETTINGS = {
  // Data that is thrown away need not reach the disk.
  fsync: 'off',
  synchronous_commit: 'off',
  full_page_writes: 'off',
  // Under `isolate`, the connection pools of many copies of an app share one server.
  max_connections: 500,
  // Each clone causes three checkpoints, which would fill the log.
  log_checkpoints: 'off',
  // The machine's own would make results differ from one machine to the next.
  timezone: 'UTC',
  // The readiness check reads the log.
  lc_messages: 'C',
};

export function connectionString({ user, password, database }: Cluster, host: string, port: number): string {
  const authority = `${host.includes(':') ? `[${host}]` : host}:${port}`;
  return `postgres://${user}:${encodeURIComponent(password)}@${authority}/${database}`;
}

export function initdbArguments({ locale }: Cluster): string[] {
  return ['--encoding=UTF8', `--locale=${locale}`, '--no-sync'];
}

export function serverArguments({ settings }: Cluster): string[] {
  return Object.entries({ ...DEFAULT_SETTINGS, ...settings }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
}

/** The container for an image that is set up like the official one. */
export function containerPlanFor(self: ServiceAddress, cluster: Cluster, image: string): ContainerPlan {
  const { user, password, database } = cluster;
  return {
    self,
    image,
    port: 5432,
    ports: {},
    env: {
      POSTGRES_USER: user,
      POSTGRES_PASSWORD: password,
      POSTGRES_DB: database,
      POSTGRES_INITDB_ARGS: initdbArguments(cluster).join(' '),
    },
    command: ['postgres', ...serverArguments(cluster)],
    // Over TCP, because the image first runs a server for its own set-up that has only a Unix socket.
    readyCommand: ['pg_isready', '--host=127.0.0.1', `--username=${user}`, `--dbname=${database}`],
    mustListen: true,
    stopTimeout: 0,
    urlAt: (host, port) => connectionString(cluster, host, port),
  };
}
