import { constants } from 'node:os';
import { definitionOf } from '../define/definition.js';
import { parseSize } from '../support/size.js';
import { isPlainObject } from '../support/values.js';

export interface Rule {
  /** Completes "must be ...". */
  expected: string;
  accepts: (value: unknown) => boolean;
  /** For an object, the rules for the options inside it. */
  nested?: Rules;
}
export type Rules = Record<string, Rule>;

const rule = (expected: string, accepts: Rule['accepts']): Rule => ({ expected, accepts });
const options = (example: string, nested: Rules): Rule => ({
  ...rule(`an object such as ${example}`, isPlainObject),
  nested,
});

const isArgument = (value: unknown): value is string => typeof value === 'string' && !value.includes('\0');
const isText = (value: unknown): boolean => isArgument(value) && value.trim() !== '';
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isRegExp = (value: unknown): boolean => value instanceof RegExp;
const listOf = (accepts: Rule['accepts']) => (value: unknown) =>
  Array.isArray(value) && Array.from(value).every(accepts);
const oneOrListOf = (accepts: Rule['accepts']) => (value: unknown) => accepts(value) || listOf(accepts)(value);
const wholeNumber = (min: number, max: number) => (value: unknown) =>
  typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max;
const isReference = (value: unknown): boolean => isText(value) || (definitionOf(value)?.kind ?? 'build') !== 'build';
const isVariable = ([name, value]: [string, unknown]): boolean =>
  /^[^=\0]+$/.test(name) && (value === undefined || isArgument(value) || Number.isFinite(value));
const isData = (value: unknown, depth = 0): boolean => {
  if (Array.isArray(value) || isPlainObject(value)) {
    return depth < 100 && Object.values(value).every((item) => isData(item, depth + 1));
  }
  return value === null || isRegExp(value) || ['string', 'number', 'boolean', 'undefined'].includes(typeof value);
};

// Node fires a longer timer immediately.
const MAX_TIMER = 2 ** 31 - 1;
const milliseconds = (min: number): Rule =>
  rule(
    `a number of milliseconds from ${min} to ${MAX_TIMER}`,
    (value) => typeof value === 'number' && value >= min && value <= MAX_TIMER,
  );
const text = rule('a string that is not empty', isText);
const flag = rule('true or false', (value) => typeof value === 'boolean');
const texts = rule('an array of strings that are not empty', listOf(isText));
const patterns = rule(texts.expected, (value) => texts.accepts(value) || isFunction(value));
const references = rule('an array of tasks or task names', listOf(isReference));
const command = rule(
  'a string, or an array of strings that starts with the program',
  (value) => isText(value) || (listOf(isArgument)(value) && isText((value as unknown[])[0])),
);

const labels: Rules = {
  name: rule(
    'a string on one line that does not start with "-"',
    (value) => isText(value) && !/^-|\p{Cc}/u.test(value as string),
  ),
  description: rule('a string', isArgument),
  group: text,
};

const shared: Rules = {
  ...labels,
  command,
  dependsOn: references,
  finalizedBy: references,
  mustRunAfter: references,
  shouldRunAfter: references,
  inputs: patterns,
  observe: {
    ...rule("true, false or { network: 'ignore' }", (value) => typeof value === 'boolean' || isPlainObject(value)),
    nested: { network: rule('"ignore"', (value) => value === 'ignore') },
  },
  // A wildcard would be read as a name that no variable has, so changes would be missed.
  inputEnv: rule(
    'an array of whole variable names, with no "*" or "="',
    listOf((name) => isText(name) && !/[*=]/.test(name as string)),
  ),
  inputValues: rule('an object of plain data', (value) => isPlainObject(value) && isData(value)),
  env: rule(
    'an object whose values are strings or numbers',
    (value) => (isPlainObject(value) || value === process.env) && Object.entries(value).every(isVariable),
  ),
  envFile: rule('a path or an array of paths', oneOrListOf(isText)),
  expandEnvFile: flag,
  cwd: text,
  onlyIf: rule('true, false or a function', (value) => typeof value === 'boolean' || isFunction(value)),
};

export const RULES = {
  task: {
    ...shared,
    action: rule('a function', isFunction),
    outputs: patterns,
    cache: flag,
    keepOutputs: flag,
    timeout: milliseconds(1),
    retries: rule('a whole number, 0 or more', wholeNumber(0, Infinity)),
    locks: texts,
    interactive: flag,
    junit: text,
    shardable: flag,
    isolate: flag,
    testFiles: patterns,
  },
  service: {
    ...shared,
    start: rule('a function', isFunction),
    port: rule('a port from 1 to 65535, or false', (value) => value === false || wholeNumber(1, 65535)(value)),
    ports: rule(
      'an array of different names',
      (value) => texts.accepts(value) && new Set(value as string[]).size === (value as string[]).length,
    ),
    ready: options("{ http: '/health' }", {
      http: rule(
        'a path that starts with "/", or an http or https URL',
        (value) => isText(value) && /^(\/|https?:\/\/.|__slipway_\d+_url__)/.test(value as string),
      ),
      status: rule('an HTTP status or an array of them', oneOrListOf(wholeNumber(100, 599))),
      insecure: flag,
      tcp: flag,
      log: rule('a RegExp', isRegExp),
      command,
      timeout: milliseconds(1),
      anyListener: flag,
    }),
    failOn: rule('a RegExp or an array of them', oneOrListOf(isRegExp)),
    shared: flag,
    stopSignal: rule('a signal such as "SIGINT"', (value) => Object.hasOwn(constants.signals, value as string)),
    stopTimeout: milliseconds(0),
    stopCommand: command,
    copy: rule('a function', isFunction),
  },
  stop: labels,
  build: {
    defaultTasks: references,
    projects: texts,
    workspaces: flag,
    cache: options("{ maxSize: '1 GB' }", {
      maxSize: rule('a number of bytes, or a size such as "500 MB"', (value) => parseSize(value) !== undefined),
      remote: options("{ url: 'https://cache.example.com/' }", {
        url: rule('a string', isArgument),
        protocol: rule('"http" or "turborepo"', (value) => value === 'http' || value === 'turborepo'),
        team: text,
        push: flag,
      }),
    }),
  },
} satisfies Record<string, Rules>;
