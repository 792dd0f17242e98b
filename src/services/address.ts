import { replaceLateValues, type LateField } from '../define/late-values.js';
import type { Resolver } from '../commands/scope.js';
import type { TaskNode } from '../graph/build.js';
import { TaskError } from '../support/errors.js';

export const LOOPBACK = '127.0.0.1';

export interface Address {
  host: string;
  /** Missing if the service has none, or has not printed it yet. */
  port?: number;
  ports: Record<string, number>;
  /** Its readiness was probed over TLS, on its own port. */
  secure?: boolean;
  /** Set if its `start` gave a URL of its own. */
  url?: string;
}

export function urlOf({ host, port, secure, url }: Address): string | undefined {
  if (url !== undefined) return url;
  return port === undefined ? undefined : `${secure ? 'https' : 'http'}://${bracketed(host)}:${port}`;
}

export function bracketed(host: string): string {
  return host.includes(':') ? `[${host}]` : host;
}

/** `addressOf` returns nothing for a service that the task may not use. */
export function createResolver(
  services: ReadonlyMap<number, TaskNode>,
  addressOf: (service: TaskNode) => Address | undefined,
): Resolver {
  return (value) =>
    replaceLateValues(value, (id, field, textBefore) => {
      const service = services.get(id);
      const address = service && addressOf(service);
      if (!service || !address) {
        const name = service?.name ?? 'a service that is not exported';
        throw new TaskError(
          `it needs the address of ${name}, which is not running for it. Add that service to its "dependsOn".`,
        );
      }
      const text = fieldOf(address, field, service, textBefore);
      if (text === undefined && typeof field === 'number')
        throw new TaskError(
          `it uses the port "${service.options.ports?.[field]}" of ${service.name}, which has no such port.`,
        );
      if (text === undefined) throw new TaskError(`it uses the port of ${service.name}, which has none.`);
      return String(text);
    });
}

function fieldOf(
  address: Address,
  field: LateField,
  service: TaskNode,
  textBefore: string,
): string | number | undefined {
  if (typeof field === 'number') return address.ports[service.options.ports?.[field] ?? ''];
  if (field === 'host') return /(\/\/|@)$/.test(textBefore) ? bracketed(address.host) : address.host;
  return field === 'url' ? urlOf(address) : address.port;
}
