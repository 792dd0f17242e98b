import { service, type Service, type ServiceAddress, type ServiceOptions } from 'slipway';
import { checkOptions } from './container/check-options.js';
import { helperCommand } from './container/helper.js';
import type { ContainerOptions, ContainerPlan } from './container/options.js';
import { plans, REMOVAL_TIMEOUT } from './container/plans.js';

export type { ContainerOptions, ContainerReadyOptions } from './container/options.js';

const DEFAULT_STOP_TIMEOUT = 5000;

/**
 * Defines a service that runs in a container. It needs the testcontainers package and a container engine,
 * but only when it has to start. It is removed, with its anonymous volumes, however the run ends.
 *
 * @example
 * export const db = container({ image: 'postgres:17', port: 5432, env: { POSTGRES_PASSWORD: 'test' } });
 * export const intTest = task({ command: 'vitest run', env: { PGHOST: db.host, PGPORT: db.port } });
 */
export function container<const PortName extends string = never>(
  options: ContainerOptions<PortName>,
): Service<PortName> {
  const serviceOptions: ServiceOptions<PortName> = {
    // The options are not checked yet, and a config in JavaScript can pass anything.
    ports: Object.keys(options?.ports ?? {}) as PortName[],
    start: async (ctx) => (await import('./container/start.js')).startContainer(plan, plans, ctx),
    stopCommand: helperCommand('stop'),
  };
  const self = service(serviceOptions);
  // The rest may be functions of the address, which exists only now.
  const { plan, settings } = split(options, self);
  Object.assign(serviceOptions, settings);
  plans.push(plan);
  return self;
}

/** Splits the options into those for the engine and those for `service()`. */
function split(options: ContainerOptions<string>, self: ServiceAddress): { plan: ContainerPlan; settings: object } {
  const call = <Value>(option: Value | ((self: ServiceAddress) => Value)): Value =>
    typeof option === 'function' ? (option as (self: ServiceAddress) => Value)(self) : option;
  const called = { ...options, command: call(options?.command), env: call(options?.env), ready: call(options?.ready) };
  checkOptions(called);

  const { image, port, ports = {}, hostPort, command, configure, stopSignal, ...rest } = called;
  const { env = {}, inputs = [], stopTimeout = DEFAULT_STOP_TIMEOUT } = rest;
  const { command: readyCommand, ...ready } = rest.ready ?? {};
  // A database's image may log that it is ready, and answer inside, while it is still being set up.
  const mustListen = port !== undefined && (ready.tcp ?? ready.http === undefined);
  return {
    plan: { self, image, port, ports, env, command, readyCommand, mustListen, stopSignal, stopTimeout, configure },
    settings: {
      ...rest,
      port: port === undefined ? false : hostPort,
      ready: { ...ready, tcp: ready.tcp ?? mustListen },
      stopTimeout: stopTimeout + REMOVAL_TIMEOUT,
      inputs,
      // `configure` counts too: the key of a service with a `start` function covers the config's source.
      inputValues: { own: rest.inputValues, image, port, ports, command, readyCommand },
    },
  };
}
