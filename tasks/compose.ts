import { dirname, isAbsolute, join } from 'node:path';
import { service, type Service } from 'slipway';
import { helperProgram } from '../src/support/helper-program.js';
import { splitOptions, type ComposeOptions } from './compose/options.js';
import { REMOVAL_TIMEOUT } from './container/plans.js';
import { patternsIn } from './support/patterns.js';

export type { ComposeOptions } from './compose/options.js';

/**
 * Defines a service that runs the services of a Compose file, as a project of its own and on free ports. It is ready
 * when their health checks pass. Its containers, networks and volumes are removed however the run ends.
 *
 * `ports.NAME` is the port that the service NAME publishes. `ports['NAME:80']` is for its port 80, if it has several.
 *
 * @example
 * export const infra = compose({ file: 'compose.yaml' });
 * export const intTest = task({ command: 'vitest run', env: { REDIS_URL: `redis://${infra.host}:${infra.ports.cache}` } });
 */
export function compose(options: ComposeOptions): Service<string> {
  const { plan, settings } = splitOptions(options);
  const { cwd = '.', inputs, inputEnv = [], inputValues } = settings;
  // With ./ in front, a name that starts with ! is not read as an exclusion.
  const ownFiles = [...plan.files, join(dirname(plan.files[0] ?? ''), '.env')]
    .map((path) => (isAbsolute(path) ? path : join(cwd, path)))
    .map((path) => (isAbsolute(path) ? path : `./${path}`));
  return service<string>({
    description: `Starts the services of ${plan.files.join(' and ')}`,
    ...settings,
    port: false,
    ports: 'as-used',
    start: async (ctx) => (await import('./compose/start.js')).startCompose(plan, ctx),
    stopCommand: [...helperProgram('compose'), 'stop'],
    stopTimeout: plan.stopTimeout + REMOVAL_TIMEOUT,
    // Only the user can say which files the containers mount or are built from. Without that, it is not tracked.
    inputs: inputs && (() => [...patternsIn(inputs), ...ownFiles]),
    // This keeps `isolate` from observing it, which would see nothing of what the containers do.
    observe: false,
    inputEnv: [...inputEnv, 'COMPOSE_PROFILES'],
    inputValues: { own: inputValues, files: plan.files, services: plan.services },
  });
}
