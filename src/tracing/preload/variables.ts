import type { Variables } from '../../support/shell.js';
import { REPORTS_VARIABLE } from '../protocol.js';
import { isObject } from './intercept.js';
import { reportOnce } from './report.js';

const onWindows = process.platform === 'win32';
const canonical = (name: string): string => (onWindows ? name.toUpperCase() : name);
const inherited = new Map(Object.entries(process.env).map(([name, value]) => [canonical(name), value]));
/** JSON.stringify and `await` look for these on any object. */
const NOT_VARIABLES = ['toJSON', 'then'];

const targets = new WeakMap<object, object>();
const proxies = new WeakMap<object, object>();

/** The object behind a watched environment, or else the value itself. */
export function unwatched<Value>(value: Value): Value {
  return isObject(value) ? ((targets.get(value) as Value | undefined) ?? value) : value;
}

/**
 * Recognises a loop over the whole environment. The names are listed with one of Slipway's own first, which no program
 * picks by name. So a loop that touches that one takes every name, and is followed for as long as it keeps to the list.
 */
class Sweep {
  #names: readonly unknown[] = [];
  #index = 0;

  includes(name: string, listed: readonly unknown[]): boolean {
    if (name === listed[0] && (onWindows || name === REPORTS_VARIABLE)) {
      this.#names = listed;
      this.#index = 0;
    } else if (name === this.#names[this.#index + 1]) this.#index++;
    else if (name !== this.#names[this.#index]) return false;
    if (this.#index === this.#names.length - 1) this.#names = [];
    return true;
  }
}

function inSweepOrder(keys: (string | symbol)[]): (string | symbol)[] {
  // On Windows, Node sorts the names before it copies them for a child.
  if (onWindows) return keys.sort((a, b) => (String(a) < String(b) ? -1 : 1));
  // A second look at the last name counts as a read, so that place goes to a name that is read in any case.
  const rank = (key: unknown): number => (key === REPORTS_VARIABLE ? -1 : key === 'NODE_OPTIONS' ? 1 : 0);
  return keys.sort((a, b) => rank(a) - rank(b));
}

/** Returns a view of `env` that reports the variables that are read by name. */
export function watched(env: unknown): unknown {
  if (!isObject(env) || targets.has(env)) return env;
  const known = proxies.get(env);
  if (known) return known;
  let listed: (string | symbol)[] = [];
  const [values, descriptors, presence] = [new Sweep(), new Sweep(), new Sweep()];
  const seen = new Set(NOT_VARIABLES);
  const note = (sweep: Sweep, name: string | symbol, value: () => unknown): void => {
    if (typeof name !== 'string' || sweep.includes(name, listed) || seen.has(name)) return;
    // A value that differs is one that the process set itself. One that it wrote back from a copy still counts.
    if (value() !== inherited.get(canonical(name))) return;
    seen.add(name);
    reportOnce('variable', name);
  };
  const proxy: object = new Proxy(env as Variables, {
    ownKeys: (target) => [...(listed = inSweepOrder(Reflect.ownKeys(target)))],
    get(target, name) {
      const value: unknown = Reflect.get(target, name);
      note(values, name, () => value);
      return value;
    },
    has(target, name) {
      note(presence, name, () => Reflect.get(target, name));
      return Reflect.has(target, name);
    },
    getOwnPropertyDescriptor(target, name) {
      const descriptor = Reflect.getOwnPropertyDescriptor(target, name);
      note(descriptors, name, () => descriptor?.value);
      return descriptor;
    },
    set: (target, name, value, receiver) => Reflect.set(target, name, value, receiver === proxy ? target : receiver),
  });
  targets.set(proxy, env);
  proxies.set(env, proxy);
  return proxy;
}

/** Watches `process.env`, and any copy that is later put in its place. */
export function watchVariables(): void {
  let env = watched(process.env);
  Object.defineProperty(process, 'env', {
    enumerable: true,
    configurable: true,
    get: () => env,
    set(this: object, value: unknown) {
      if (this === process) env = watched(value);
      else Object.defineProperty(this, 'env', { value, writable: true, enumerable: true, configurable: true });
    },
  });
}
