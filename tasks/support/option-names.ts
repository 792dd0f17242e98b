import type { ServiceSettings, TaskSettings } from 'slipway';
import { isObject } from '../../src/support/values.js';

// These are records so that the compiler keeps them whole.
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
  inputValues: 0,
  env: 0,
  envFile: 0,
  cwd: 0,
  onlyIf: 0,
};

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
};

export const SERVICE_SETTINGS: Record<Exclude<keyof ServiceSettings, 'ports'>, 0> = {
  ...SHARED,
  port: 0,
  ready: 0,
  failOn: 0,
  stopSignal: 0,
  stopTimeout: 0,
  stopCommand: 0,
};

/** `task()` would refuse a mistyped option too, but with a list that lacks the `own` ones that the user meant. */
export function checkOptionNames(type: string, options: unknown, own: string[], usual: object = TASK_SETTINGS): void {
  if (options === undefined) return;
  if (!isObject(options)) {
    throw new Error(`${type}() takes its options as an object, such as { ${own[0] ?? 'cwd'}: ... }.`);
  }
  const known = [...own, ...Object.keys(usual)];
  const unknown = Object.entries(options).find(([name, value]) => value !== undefined && !known.includes(name))?.[0];
  if (unknown) throw new Error(`${type}() has an unknown option "${unknown}". The options are: ${known.join(', ')}.`);
}
