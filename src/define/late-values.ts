import { isPlainObject } from '../support/values.js';

/** One part of a service's address. A number is the position of a port in the service's `ports`. */
export type LateField = 'host' | 'port' | 'url' | number;

// A late value is a placeholder for part of a service's address, which is known only once the service starts. It has
// only word characters, so that it survives JSON.stringify, encodeURIComponent and shell quoting.
const PLACEHOLDER = /__slipway_(\d+)_(host|port|url|\d+)__/g;

export function placeholder(serviceId: number, field: LateField): string {
  return `__slipway_${serviceId}_${field}__`;
}

export type LateReplacer = (serviceId: number, field: LateField, textBefore: string) => string;

/** Replaces each late value in a string, or in the strings inside arrays and plain objects. */
export function replaceLateValues<Value>(value: Value, replace: LateReplacer): Value {
  if (typeof value === 'string') {
    if (!value.includes('__slipway_')) return value;
    return value.replace(PLACEHOLDER, (_match, id: string, field: string, offset: number) =>
      replace(Number(id), /^\d/.test(field) ? Number(field) : (field as LateField), value.slice(0, offset)),
    ) as Value;
  }
  if (Array.isArray(value)) return value.map((item: unknown) => replaceLateValues(item, replace)) as Value;
  if (!isPlainObject(value)) return value;
  const entries = Object.entries(value).map((entry) => replaceLateValues(entry, replace));
  return Object.fromEntries(entries) as Value;
}

/** Makes placeholders readable in a message, when their service is not known. */
export function hideLateValues(text: string): string {
  return replaceLateValues(text, () => '${address}');
}

export function serviceIdsIn(value: unknown): Set<number> {
  const ids = new Set<number>();
  replaceLateValues(value, (id) => {
    ids.add(id);
    return '';
  });
  return ids;
}

/** Returns whether `text` contains a placeholder for a service's address, such as `server.url`. */
export function hasLateValue(text: string): boolean {
  return serviceIdsIn(text).size > 0;
}

/** Whether an error came from code that used a placeholder as a real address, as in `new URL()` or `fetch()`. */
export function holdsLateValue(error: unknown): boolean {
  const { message, input, base } = (error ?? {}) as Record<string, unknown>;
  return [message, input, base].some((text) => typeof text === 'string' && hasLateValue(text));
}
