import type { ServiceSettings, TaskSettings } from 'slipway';
import { isObject, isPlainObject, isText } from '../../src/support/values.js';
import { TEXT, type Rule } from './rules.js';

// These are records so that the compiler reports a missing name.
const SHARED: Record<keyof TaskSettings & keyof ServiceSettings, 0> = {
  name: 0,
  description: 0,
  group: 0,
  dependsOn: 0,
  finalizedBy: 0,
  mustRunAfter: 0,
  shouldRunAfter: 0,
  inputs: 0,
  inputEnv: 0,
  observe: 0,
  inputValues: 0,
  env: 0,
  envFile: 0,
  expandEnvFile: 0,
  cwd: 0,
  onlyIf: 0,
};

const CANNOT_BE_OBSERVED = ['baseline', 'clean', 'container', 'copy'];

const TASK_SETTINGS: Record<keyof TaskSettings, 0> = {
  ...SHARED,
  outputs: 0,
  cache: 0,
  keepOutputs: 0,
  timeout: 0,
  retries: 0,
  locks: 0,
  interactive: 0,
  junit: 0,
  shardable: 0,
  isolate: 0,
};

export const SERVICE_SETTINGS: Record<Exclude<keyof ServiceSettings, 'ports'>, 0> = {
  ...SHARED,
  port: 0,
  ready: 0,
  failOn: 0,
  shared: 0,
  stopSignal: 0,
  stopTimeout: 0,
  stopCommand: 0,
  copy: 0,
};

/** `task()` would reject a mistyped option too, but its list of options would lack the task type's `own` ones. */
export function checkOptionNames(type: string, options: unknown, own: string[], usual: object = TASK_SETTINGS): void {
  if (options === undefined) return;
  if (!isObject(options)) {
    throw new Error(`${type}() takes its options as an object, such as { ${own[0] ?? 'cwd'}: ... }.`);
  }
  const given = Object.keys(options).filter((name) => options[name] !== undefined);
  checkNames(`${type}()`, given, [...own, ...Object.keys(usual)]);
  if (options.observe && CANNOT_BE_OBSERVED.includes(type)) {
    throw new Error(
      `${type}() starts no program that Slipway could observe, and knows its own files. Remove "observe".`,
    );
  }
}

function checkNames(owner: string, given: string[], known: string[]): void {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new Error(`${owner} has an unknown option "${unknown}". The options are: ${known.join(', ')}.`);
}

/** The messages do not show values, because they may be secrets. `owner` starts each message. */
export function checkShape(owner: string, value: unknown, rules: Record<string, Rule>, required: string[] = []): void {
  if (!isPlainObject(value)) throw new Error(`${owner} must be an object.`);
  checkNames(owner, Object.keys(value), Object.keys(rules));
  for (const [name, [expected, accepts]] of Object.entries(rules)) {
    if (value[name] === undefined || accepts(value[name])) continue;
    throw new Error(`${owner} has a wrong "${name}": it must be ${expected}.`);
  }
  const missing = required.find((name) => value[name] === undefined);
  if (missing) throw new Error(`${owner} needs "${missing}": ${rules[missing]?.[0]}.`);
}

export function checkAtMostOne(owner: string, value: object, names: string[]): void {
  const [first, second] = names.filter((name) => (value as Record<string, unknown>)[name] !== undefined);
  if (second) throw new Error(`${owner} has both "${first}" and "${second}". Keep one.`);
}

/** Checks the text options that a task type adds. `task()` checks the rest. */
export function requireText(options: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!isText(value)) throw new Error(`"${name}" must be ${TEXT[0]}, but it is ${JSON.stringify(value)}.`);
  }
}
