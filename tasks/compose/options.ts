import type { ServiceSettings } from 'slipway';
import { isListOf, isString, isText } from '../../src/support/values.js';
import { STOP_TIMEOUT } from '../container/check-options.js';
import { checkOptionNames, checkShape, SERVICE_SETTINGS } from '../support/options.js';
import type { Rule } from '../support/rules.js';

const NOT_FOR_COMPOSE = ['port', 'stopCommand', 'stopSignal', 'observe'] as const;
const DEFAULT_STOP_TIMEOUT = 5000;

/** The options of `compose()`. */
export interface ComposeOptions extends Omit<
  ServiceSettings<string>,
  'ports' | 'ready' | (typeof NOT_FOR_COMPOSE)[number]
> {
  /** The Compose file, or several that Compose merges. */
  file: string | readonly string[];
  /** Starts only these services, and those that they depend on. */
  services?: readonly string[];
  /** Variables for Compose, which the file can use as `${NAME}`. */
  env?: ServiceSettings<string>['env'];
  /** Checks that must pass after the health checks. `timeout` covers the whole start, with any pull or build. */
  ready?: ServiceSettings<string>['ready'];
}

export interface ComposePlan {
  files: readonly string[];
  services: readonly string[];
  /** How long the containers may take to stop before they are killed, in milliseconds. */
  stopTimeout: number;
}

const isFilledListOf = (value: unknown, accepts: Rule[1]): boolean =>
  isListOf(value, accepts) && (value as unknown[]).length > 0;

const RULES: Record<string, Rule> = {
  file: ['a path such as "compose.yaml", or an array of paths', (value) => isFilledListOf([value].flat(), isText)],
  services: [
    "an array of the file's services that is not empty",
    (value) => isFilledListOf(value, (name) => isString(name) && /^\w[\w.-]*$/.test(name)),
  ],
  stopTimeout: STOP_TIMEOUT,
};

/** Checks the options, and splits them into those for Compose and those for `service()`. */
export function splitOptions(options: ComposeOptions): { plan: ComposePlan; settings: ServiceSettings<string> } {
  const usual = Object.entries(SERVICE_SETTINGS).filter(([name]) => !NOT_FOR_COMPOSE.some((other) => other === name));
  checkOptionNames('compose', options, ['file', 'services'], Object.fromEntries(usual));
  // A config in JavaScript can leave out the options.
  const { file, services, stopTimeout = DEFAULT_STOP_TIMEOUT, ...settings } = { ...options };
  checkShape('compose()', { file, services, stopTimeout }, RULES, ['file']);
  return { plan: { files: [file].flat(), services: services ?? [], stopTimeout }, settings };
}
