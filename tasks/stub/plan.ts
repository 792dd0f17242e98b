import { isListOf, isPlainObject, isString } from '../../src/support/values.js';
import { checkAtMostOne, checkShape } from '../support/options.js';
import * as rules from '../support/rules.js';
import { isHeaderValue, isPattern, type Rule } from '../support/rules.js';
import { BASE_URL } from '../support/urls.js';
import type { StubOptions, StubRoute } from './options.js';

/** The variable that hands the plan to the stub's process. */
export const PLAN_VARIABLE = 'SLIPWAY_STUB';
// Linux allows 128 KiB in one variable, and Windows 32,767 characters.
const LARGEST_PLAN = process.platform === 'win32' ? 30_000 : 120_000;

export type Condition = string | { source: string; flags: string };

export interface PlannedRoute extends Pick<StubRoute, 'method' | 'status' | 'headers' | 'file'> {
  path?: Condition;
  bodyIncludes?: Condition;
  text?: string;
  json?: string;
  base64?: string;
}

/** A stub's settings as plain data, which can be sent as JSON. */
export interface Plan {
  routes: PlannedRoute[];
  answers?: string;
  forwardTo?: string;
}

const OWN_OPTIONS: Record<string, Rule> = {
  routes: ['an array of routes', Array.isArray],
  answers: rules.TEXT,
  forwardTo: BASE_URL,
  port: ['a number', Number.isInteger],
  env: [
    'an object or a function',
    (value) => typeof value === 'function' || isPlainObject(value) || value === process.env,
  ],
  inputs: ['an array of strings', (value) => typeof value === 'function' || isListOf(value, isString)],
  cwd: rules.TEXT,
};

const ROUTE: Record<keyof StubRoute, Rule> = {
  method: rules.METHOD,
  path: [
    'a path that starts with "/", or a RegExp',
    (value) => value instanceof RegExp || (isString(value) && value.startsWith('/')),
  ],
  bodyIncludes: ['a string that is not empty, or a RegExp', isPattern],
  status: rules.STATUS,
  headers: rules.headersRule((value) => isHeaderValue(value) || isListOf(value, isHeaderValue)),
  body: rules.BODY,
  json: rules.JSON_DATA,
  file: rules.TEXT,
};

/** Checks the options that `stub()` reads itself, and returns the plan as JSON. */
export function planFor({ routes, answers, forwardTo, port, env, inputs, cwd }: StubOptions): string {
  checkShape('stub()', { routes, answers, forwardTo, port, env, inputs, cwd }, OWN_OPTIONS);
  const plan: Plan = { routes: Array.from(routes ?? [], planRoute), answers, forwardTo };
  const text = JSON.stringify(plan);
  if (Buffer.byteLength(text) <= LARGEST_PLAN) return text;
  throw new Error(`The routes of stub() are over ${LARGEST_PLAN / 1000} KB. Give the large answers as "file".`);
}

function planRoute(route: StubRoute, index: number): PlannedRoute {
  const place = `routes[${index}] of stub()`;
  checkShape(place, route, ROUTE);
  checkAtMostOne(place, route, ['body', 'json', 'file']);
  const { method, path, bodyIncludes, body, json, ...answer } = route;
  return {
    ...answer,
    method: method?.toUpperCase(),
    path: conditionOf(path),
    bodyIncludes: conditionOf(bodyIncludes),
    json: JSON.stringify(json),
    ...(body instanceof Uint8Array ? { base64: Buffer.from(body).toString('base64') } : { text: body }),
  };
}

function conditionOf(given: string | RegExp | undefined): Condition | undefined {
  return given instanceof RegExp ? { source: given.source, flags: given.flags.replace(/[gy]/g, '') } : given;
}
