import type { ServiceSettings } from 'slipway';
import { isPlainObject, isString } from '../../src/support/values.js';
import { IMAGE } from '../container/check-options.js';
import { checkOptionNames, checkShape, SERVICE_SETTINGS } from '../support/options.js';
import type { Rule } from '../support/rules.js';
import type { Cluster } from './cluster.js';

const SOURCES = ['embedded', 'installed', 'container'] as const;
const NOT_FOR_POSTGRES = ['stopCommand', 'stopSignal', 'stopTimeout', 'copy'] as const;

export type Source = (typeof SOURCES)[number];

/** The options of `postgres()`. */
export interface PostgresOptions extends Omit<
  ServiceSettings,
  'port' | 'ports' | 'ready' | (typeof NOT_FOR_POSTGRES)[number]
> {
  /** Where PostgreSQL comes from. By default, it is the first of these that is available, in this order. */
  from?: 'embedded' | 'installed' | 'container';
  /** The image of the container. `postgres:17` by default. Setting it implies `from: 'container'`. */
  image?: string;
  /** The name of the database. `postgres` by default. */
  database?: string;
  /** The name of the superuser. `postgres` by default. */
  user?: string;
  /** The password of the superuser. `postgres` by default. */
  password?: string;
  /** The locale, which decides how text is sorted. `C` by default, because every machine has it. */
  locale?: string;
  /**
   * Settings of the server, as in postgresql.conf.
   *
   * @example { log_statement: 'all', work_mem: '64MB' }
   */
  settings?: Readonly<Record<string, string | number | boolean>>;
  /** Under `isolate`, each test file gets a clone of the database. With `false`, it gets a whole server, which is slower. */
  clone?: boolean;
  /** A fixed port. By default, a free port is chosen. */
  port?: number;
  /** `timeout` is how long to wait for the database, in milliseconds. 60,000 by default. */
  ready?: { timeout?: number };
}

const matches = (pattern: RegExp) => (value: unknown) => isString(value) && pattern.test(value);
const isSetting = ([name, value]: [string, unknown]): boolean =>
  /^[a-z_][\w.]*$/i.test(name) &&
  !/^(port|listen_addresses|data_directory)$/i.test(name) &&
  ['string', 'number', 'boolean'].includes(typeof value);

const NAME: Rule = ['a name of up to 63 letters, digits, "_" and "-"', matches(/^\w[\w-]{0,62}$/)];
const RULES: Record<string, Rule> = {
  from: ['"embedded", "installed" or "container"', (value) => SOURCES.includes(value as Source)],
  image: IMAGE,
  database: NAME,
  user: NAME,
  password: ['a string on one line that is not empty', matches(/^[^\r\n\0]+$/)],
  locale: ['the name of a locale, such as "en_US.UTF-8"', matches(/^[\w.@-]+$/)],
  settings: [
    'an object such as { max_connections: 300 }, without port, listen_addresses and data_directory',
    (value) => isPlainObject(value) && Object.entries(value).every(isSetting),
  ],
  clone: ['true or false', (value) => typeof value === 'boolean'],
  port: ['a port from 1 to 65535', Number.isInteger],
  ready: [
    'an object with only a "timeout"',
    (value) => isPlainObject(value) && Object.keys(value).every((name) => name === 'timeout'),
  ],
};

interface SplitOptions {
  cluster: Cluster;
  from?: Source;
  image: string;
  clone: boolean;
  timeout?: number;
  /** The options for `service()`, which checks them. */
  settings: ServiceSettings;
}

/** Checks the options, and fills in their defaults. */
export function splitOptions(options: PostgresOptions): SplitOptions {
  const usual = Object.entries(SERVICE_SETTINGS).filter(
    ([name]) => !(name in RULES) && !NOT_FOR_POSTGRES.some((other) => other === name),
  );
  checkOptionNames('postgres', options, Object.keys(RULES), Object.fromEntries(usual));
  const { from, image, database, user, password, locale, settings, clone, ready, ...rest } = options;
  const own = { from, image, database, user, password, locale, settings, clone, ready, port: rest.port };
  checkShape('postgres()', own, RULES);
  return {
    cluster: {
      database: database ?? 'postgres',
      user: user ?? 'postgres',
      password: password ?? 'postgres',
      locale: locale ?? 'C',
      settings: settings ?? {},
    },
    from: from ?? (image === undefined ? undefined : 'container'),
    image: image ?? 'postgres:17',
    clone: clone ?? true,
    timeout: ready?.timeout,
    // It is tracked without being observed, and the server reads nothing of the project.
    settings: { ...rest, observe: false },
  };
}
