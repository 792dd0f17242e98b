import { isAbsolute, join } from 'node:path';
import { service, type Service } from 'slipway';
import type { StubOptions } from './stub/options.js';
import { PLAN_VARIABLE, planFor } from './stub/plan.js';
import { checkOptionNames, SERVICE_SETTINGS } from './support/options.js';
import { patternsIn } from './support/patterns.js';
import { isServiceUrl } from './support/urls.js';

export type { StubOptions, StubRoute } from './stub/options.js';

/**
 * A service on loopback that stands in for a third party. It answers from `routes`, then from the files in
 * `answers`, and sends the rest to `forwardTo`.
 *
 * @example
 * export const bank = stub({ answers: 'test/bank', routes: [{ path: '/rates', json: { EUR: 1.08 } }] });
 * export const server = service({ command: 'node server.js', env: { BANK_URL: bank.url } });
 */
export function stub(options: StubOptions = {}): Service {
  checkOptionNames('stub', options, ['routes', 'answers', 'forwardTo'], SERVICE_SETTINGS);
  const plan = planFor(options);
  const { routes = [], answers, forwardTo, env, inputs = [], ...settings } = options;
  const files = [answers, ...routes.map(({ file }) => file)].flatMap((path) => {
    if (path === undefined) return [];
    const place = isAbsolute(path) ? path : join(settings.cwd ?? '.', path);
    // With ./ in front, a name that starts with ! is not read as an exclusion.
    return isAbsolute(place) ? place : `./${place}`;
  });
  // Without inputs the stub and its users are not tracked, because an outside server can change at any time.
  const isTracked = forwardTo === undefined || isServiceUrl(forwardTo);
  return service({
    description: 'Stands in for a third party',
    ...settings,
    // A process of its own can be detached, and answers even while an action keeps the runner busy.
    command: ['node', join(import.meta.dirname, 'stub.js')],
    env: (self) => ({ ...(typeof env === 'function' ? env(self) : env), [PLAN_VARIABLE]: plan }),
    inputs: isTracked ? () => [...patternsIn(inputs), ...files] : undefined,
  });
}
