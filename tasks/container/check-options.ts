import { constants } from 'node:os';
import { inspect } from 'node:util';
import { isObject, isString, isText } from '../../src/support/values.js';
import type { Rule } from '../support/rules.js';

const isPort = (value: unknown): boolean => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 65_535;

const COMMAND: Rule = [
  'a string, or an array of strings that is not empty',
  (value) => isText(value) || (Array.isArray(value) && value.length > 0 && value.every(isString)),
];
// service() checks the options that are passed on to it.
const RULES: Record<string, Rule> = {
  image: ['a name such as "postgres:17"', (value) => isString(value) && /^[a-z\d][\w.:/@[\]-]*$/i.test(value)],
  port: ['the port inside the container, from 1 to 65535', isPort],
  hostPort: ['a port from 1 to 65535', isPort],
  ports: [
    'ports inside the container by name, such as { admin: 9000 }',
    (value) => isObject(value) && Object.values(value).every(isPort),
  ],
  command: COMMAND,
  ready: ["an object such as { http: '/health' }", isObject],
  configure: ['a function', (value) => typeof value === 'function'],
  inputValues: ['an object of plain data', isObject],
  stopSignal: ['a signal such as "SIGINT"', (value) => Object.hasOwn(constants.signals, value as string)],
  stopTimeout: [
    'a number of milliseconds from 0 to 2000000000',
    (value) => typeof value === 'number' && value >= 0 && value <= 2e9,
  ],
};
const NOT_FOR_CONTAINERS = {
  start: 'Use "configure", or service().',
  stopCommand: 'It is stopped and removed for you.',
  cwd: 'Call withWorkingDir() in "configure".',
  volumes: 'Call withBindMounts() in "configure".',
};

/** Throws at the first thing that is wrong. The options that are functions of the address have been called. */
export function checkOptions(options: unknown): void {
  const problem = isObject(options) ? findProblem(options) : 'needs an object of options.';
  if (problem) throw new TypeError(`container() ${problem}`);
}

function findProblem(options: Record<string, unknown>): string | undefined {
  if (options.image === undefined) return 'needs an "image", such as "postgres:17".';
  for (const [name, advice] of Object.entries(NOT_FOR_CONTAINERS)) {
    if (options[name] !== undefined) return `has no option "${name}". ${advice}`;
  }
  for (const [name, rule] of Object.entries(RULES)) {
    const problem = wrongValue(name, options[name], rule);
    if (problem) return problem;
  }
  const { http, tcp, log, command } = (options.ready ?? {}) as Record<string, unknown>;
  if (options.port === undefined) {
    if (options.hostPort !== undefined) return 'has a "hostPort", but no "port" to publish on it.';
    if (tcp === true || (typeof http === 'string' && http.startsWith('/'))) {
      return 'has no "port" for "ready" to probe. Give the port inside the container.';
    }
  }
  if (log instanceof RegExp && log.source.includes('(?<port>')) {
    return 'cannot take its port from "ready.log", as ports are published before the start. Set "port".';
  }
  return wrongValue('ready.command', command, COMMAND);
}

function wrongValue(name: string, value: unknown, [expected, accepts]: Rule): string | undefined {
  if (value === undefined || accepts(value)) return undefined;
  return `has a wrong "${name}": it must be ${expected}, but it is ${inspect(value, { breakLength: Infinity })}.`;
}
