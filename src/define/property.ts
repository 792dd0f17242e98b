import { registry } from './registry.js';

/**
 * Reads `-P name=value` from the command line.
 *
 * @example
 * const browser = property('browser', 'chromium'); // run intTest -P browser=firefox
 */
export function property(name: string, fallback: string): string;
/** Reads `-P name=value` from the command line. Returns `undefined` if it was not given. */
export function property(name: string): string | undefined;
export function property(name: string, fallback?: string): string | undefined {
  registry.propertiesRead.add(name);
  return registry.properties.get(name) ?? fallback;
}
