import { define, type Task } from './definition.js';
import { placeholder } from './late-values.js';
import { registry } from './registry.js';
import type { ServiceAddress, ServiceOptions } from './service-options.js';

/** A service. Its address can be used in the options of other tasks. */
export interface Service<PortName extends string = never> extends Task, ServiceAddress<PortName> {
  readonly kind: 'service';
}

/**
 * Defines a server that tasks use. It starts on a free port when the first of those tasks has to run. It stops after
 * the last one, even if the run fails or is interrupted.
 *
 * @example
 * export const startServer = service({ command: 'node dist/server.js', ready: { http: '/health' } });
 * export const intTest = task({ command: 'vitest run', env: { APP_URL: startServer.url } });
 */
export function service<const PortName extends string = never>(options: ServiceOptions<PortName>): Service<PortName> {
  const serviceId = registry.services.length;
  // The options are not checked yet, and a config in JavaScript can pass anything.
  const portNames: unknown = (options as { ports?: unknown } | undefined)?.ports;
  const ports = (Array.isArray(portNames) ? portNames : []).map((name, index) => [
    String(name),
    placeholder(serviceId, index),
  ]);
  const usedPorts = portNames === 'as-used' ? [] : undefined;
  const value = define<Service<PortName>>(
    {
      kind: 'service',
      host: placeholder(serviceId, 'host'),
      port: placeholder(serviceId, 'port'),
      url: placeholder(serviceId, 'url'),
      ports: (usedPorts ? portsAsUsed(serviceId, usedPorts) : Object.fromEntries(ports)) as Record<PortName, string>,
    },
    { kind: 'service', options, serviceId, usedPorts },
  );
  registry.services.push(value);
  return value;
}

/** Has a late value under every name, and adds each name that is read to `names`. */
function portsAsUsed(serviceId: number, names: string[]): Record<string, string> {
  return new Proxy(
    {},
    {
      get(target, name): unknown {
        // The language itself looks these up, to print an object or to await it.
        if (typeof name !== 'string' || name in target || name === 'toJSON' || name === 'then')
          return Reflect.get(target, name);
        if (!names.includes(name)) names.push(name);
        return placeholder(serviceId, names.indexOf(name));
      },
    },
  );
}
