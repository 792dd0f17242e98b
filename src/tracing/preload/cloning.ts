import { types } from 'node:util';
import v8 from 'node:v8';
import { MessagePort } from 'node:worker_threads';
import { intercept, isObject, type Call } from './intercept.js';
import { unwatched } from './variables.js';

/** V8 refuses to clone a proxy, so the real environment takes the place of the watched one in whatever is cloned. */
export function keepEnvironmentCloneable(): void {
  intercept(globalThis, 'structuredClone', retryUnwatched);
  intercept(MessagePort.prototype, 'postMessage', retryUnwatched);
  // A serializer cannot take back what it has written, so it gets no second try.
  intercept(v8.Serializer.prototype, 'writeValue', (call, [value]) => call([withoutProxies(value)]));
}

function retryUnwatched(call: Call, args: unknown[]): unknown {
  try {
    return call(args);
  } catch (error) {
    const value = withoutProxies(args[0]);
    if (Object.is(value, args[0])) throw error;
    return call([value, ...args.slice(1)]);
  }
}

function withoutProxies(value: unknown): unknown {
  return holdsEnvironment(value) ? copy(value, new Map()) : value;
}

/** Whether cloning goes through this value's properties or entries. */
function isContainer(value: unknown): value is object {
  if (!isObject(value) || types.isProxy(value)) return false;
  return Array.isArray(value) || /Object|Map|Set/.test(Object.prototype.toString.call(value).slice(8));
}

function holdsEnvironment(root: unknown): boolean {
  const found = new Set([root]);
  const add = (value: unknown): unknown => isObject(value) && found.add(value);
  for (const value of found) {
    if (!Object.is(unwatched(value), value)) return true;
    if (!isContainer(value)) continue;
    if (types.isMap(value) || types.isSet(value)) for (const item of value.values()) add(item);
    else for (const key of Object.keys(value)) add(Object.getOwnPropertyDescriptor(value, key)?.value);
  }
  return false;
}

function copy(value: unknown, copies: Map<object, object>): unknown {
  if (!isContainer(value) || !holdsEnvironment(value)) return unwatched(value);
  const known = copies.get(value);
  if (known) return known;
  const result = types.isMap(value) ? new Map() : types.isSet(value) ? new Set() : Array.isArray(value) ? [] : {};
  copies.set(value, result);
  if (types.isMap(value))
    for (const [key, item] of value) (result as Map<unknown, unknown>).set(key, copy(item, copies));
  else if (types.isSet(value)) for (const item of value) (result as Set<unknown>).add(copy(item, copies));
  else for (const [key, item] of Object.entries(value)) Reflect.set(result, key, copy(item, copies));
  return result;
}
