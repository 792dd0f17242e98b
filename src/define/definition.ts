import { registry } from './registry.js';

/** A task, a service or a stop step. Its name is the name that it is exported under. */
export interface Task {
  /** Which of `task`, `service` and `stop` made it. */
  readonly kind: 'task' | 'service' | 'stop';
}

/** A task, or its name. */
export type TaskReference = Task | string;

/** The unchecked options from the config. They are checked once the config has loaded and names are known. */
export interface Definition {
  kind: Task['kind'] | 'build';
  options: unknown;
  /** A function that returns more options for a task. */
  derive?: unknown;
  /** Its stack says where in the config this was defined. */
  origin: Error;
  /** The config that defined it. Undefined if a plain module did. */
  configFile?: string;
  /** A service's number in late values. */
  serviceId?: number;
  /** For `ports: 'as-used'`, the names that have been read so far. */
  usedPorts?: readonly string[];
  /** What `stack` was given. A stack is a task with no work of its own. */
  stack?: { services: unknown };
  /** What a stop step stops. */
  target?: unknown;
}

// A registered symbol, because a plugin may bring its own copy of Slipway.
const DEFINITION = Symbol.for('slipway.definition');

export function define<Value extends object>(value: Value, definition: Omit<Definition, 'origin'>): Value {
  const stored: Definition = { ...definition, origin: new Error(), configFile: registry.configFile };
  return Object.freeze(Object.defineProperty(value, DEFINITION, { value: stored }));
}

export function definitionOf(value: unknown): Definition | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  return (value as { [DEFINITION]?: Definition })[DEFINITION];
}
