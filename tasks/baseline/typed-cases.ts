import { isListOf, isPlainObject, isString } from '../../src/support/values.js';
import { checkAtMostOne, checkShape } from '../support/options.js';
import * as rules from '../support/rules.js';
import { isHeaderValue, isPattern, type Rule } from '../support/rules.js';
import { CaseNames, type Case, type Pair } from './case.js';
import type { BaselineCase, Fields } from './options.js';

const isField = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);
const FIELDS: Rule = [
  'an object whose values are strings, numbers, booleans or arrays of those',
  (value) =>
    isPlainObject(value) &&
    Object.values(value).every((field) => field === undefined || isField(field) || isListOf(field, isField)),
];

export const PATTERNS: Rule = [
  'an array of RegExps and strings that are not empty',
  (value) => isListOf(value, isPattern),
];

const CASE: Record<keyof BaselineCase, Rule> = {
  name: rules.TEXT,
  path: ['a string, such as "/login"', isString],
  method: rules.METHOD,
  query: FIELDS,
  headers: rules.headersRule(isHeaderValue),
  form: FIELDS,
  json: rules.JSON_DATA,
  body: rules.BODY,
  auth: ['{ username, password } or { bearer }, with strings', isAuth],
  status: rules.STATUS,
  filters: PATTERNS,
};

/** Checks the cases of a config, and converts them to plain data. */
export function typedCases(cases: readonly BaselineCase[]): Case[] {
  const names = new CaseNames();
  return Array.from(cases, (given, index) => {
    const place = `cases[${index}]`;
    checkShape(place, given, CASE, ['name', 'path']);
    checkAtMostOne(place, given, ['form', 'json', 'body']);
    const problem = names.add(given.name, () => place);
    if (problem) throw new Error(`${place}: ${problem}`);
    const body = bodyOf(given);
    return {
      name: given.name,
      method: given.method?.toUpperCase() ?? (body || given.form ? 'POST' : 'GET'),
      path: given.path,
      status: given.status ?? 200,
      query: pairsOf(given.query),
      headers: pairsOf(given.headers),
      filters: (given.filters ?? []).map((pattern) => ({ pattern })),
      form: given.form && pairsOf(given.form),
      body,
      auth: given.auth,
    };
  });
}

function isAuth(value: unknown): boolean {
  if (!isPlainObject(value) || !Object.values(value).every(isString)) return false;
  const keys = Object.keys(value).sort().join();
  return keys === 'password,username' || (keys === 'bearer' && isHeaderValue(value.bearer));
}

function bodyOf({ json, body }: BaselineCase): Case['body'] {
  if (json !== undefined) return { content: JSON.stringify(json), encoding: 'utf8', type: 'application/json' };
  if (body === undefined) return undefined;
  if (!isString(body)) {
    return { content: Buffer.from(body).toString('base64'), encoding: 'base64', type: 'application/octet-stream' };
  }
  const type = body.trimStart().startsWith('<') ? 'text/xml' : 'text/plain';
  return { content: body, encoding: 'utf8', type: `${type}; charset=utf-8` };
}

function pairsOf(fields: Fields = {}): Pair[] {
  return Object.entries(fields).flatMap(([name, values]) =>
    [values ?? []].flat().map((value): Pair => [name, String(value)]),
  );
}
