import { constants } from 'node:os';
import { inspect } from 'node:util';
import { isObject, isString, isText } from '../../src/support/values.js';
import type { Rule } from '../support/rules.js';

const isPort = (value: unknown): boolean => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 65_535;

export const IMAGE: Rule = [
  'a name such as "postgres:17"',
  (value) => isString(value) && /^[a-z\d][\w.:/@[\]-]*$/i.test(value),
];
export const STOP_TIMEOUT: Rule = [
  'a number of milliseconds from 0 to 2000000000',
  (value) => typeof value === 'number' && value >= 0 && value <= 2e9,
];
const COMMAND: Rule = [
  'a string, or an array of strings that is not empty',
  (value) => isText(value) || (Array.isArray(value) && value.length > 0 && value.every(isString)),
];
// service() checks the options that are passed on to it.
const RULES: Record<string, Rule> = {
  image: IMAGE,
  port: ['the port inside the container, from 1 to 65535', isPort],
  hostPort: ['a port from 1 to 65535', isPort],
  ports: [
    'ports inside the container by name, such as { admin: 9000 }',
    (value) => isObject(value) && Object.values(value).every(isPort),
  ],
  command: COMMAND,
  ready: ["an object such as { http: '/health' }", isObject],
  'ready.command': COMMAND,
  configure: ['a function', (value) => typeof value === 'function'],
  inputValues: ['an object of plain data', isObject],
  stopSignal: ['a signal such as "SIGINT"', (value) => Object.hasOwn(constants.signals, value as string)],
  stopTimeout: STOP_TIMEOUT,
};
const NOT_FOR_CONTAINERS = {
  start: 'Use "configure", or service().',
  stopCommand: 'It is stopped and removed for you.',
  cwd: 'Call withWorkingDir() in "configure".',
  volumes: 'Call withBindMounts() in "configure".',
};

/** Throws at the first wrong option. The options that are functions of the address must have been called already. */
export function checkOptions(options: Record<string, unknown>): void {
  if (options.image === undefined) reject('needs an "image", such as "postgres:17".');
  for (const [name, advice] of Object.entries(NOT_FOR_CONTAINERS)) {
    if (options[name] !== undefined) reject(`has no option "${name}". ${advice}`);
  }
  const { http, tcp, log, command } = (options.ready ?? {}) as Record<string, unknown>;
  const values: Record<string, unknown> = { ...options, 'ready.command': command };
  for (const [name, [expected, accepts]] of Object.entries(RULES)) {
    const value = values[name];
    if (value === undefined || accepts(value)) continue;
    reject(`has a wrong "${name}": it must be ${expected}, but it is ${inspect(value, { breakLength: Infinity })}.`);
  }
  if (options.port === undefined) {
    if (options.hostPort !== undefined) reject('has a "hostPort", but no "port" to publish on it.');
    if (tcp === true || (isString(http) && http.startsWith('/'))) {
      reject('has no "port" for "ready" to probe. Give the port inside the container.');
    }
  }
  if (log instanceof RegExp && log.source.includes('(?<port>')) {
    reject('cannot take its port from "ready.log", because ports are published before it starts. Set "port".');
  }
}

function reject(problem: string): never {
  throw new TypeError(`container() ${problem}`);
}
