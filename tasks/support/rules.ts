import { ignoreErrors } from '../../src/support/errors.js';
import { isPlainObject, isString, isText } from '../../src/support/values.js';

/** What an option must be, in words that complete "must be ...", and the test for it. */
export type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export const isPattern = (value: unknown): boolean => value instanceof RegExp || (isString(value) && value !== '');
export const isHeaderValue = (value: unknown): boolean =>
  Number.isFinite(value) || (isString(value) && /^[\t\x20-\x7E\x80-\xFF]*$/.test(value));

export const TEXT: Rule = ['a string that is not empty', isText];
export const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const METHOD: Rule = [
  'an HTTP method such as POST',
  (value) => isString(value) && /^(?!connect$)[a-z][a-z-]*$/i.test(value),
];
export const STATUS: Rule = [
  'an HTTP status from 200 to 599',
  (value) => typeof value === 'number' && /^[2-5]\d\d$/.test(String(value)),
];
export const BODY: Rule = ['a string or a Uint8Array', (value) => isString(value) || value instanceof Uint8Array];
export const JSON_DATA: Rule = [
  'data that can be written as JSON',
  (value) => isString(ignoreErrors(() => JSON.stringify(value))),
];

export function headersRule(accepts: Rule[1]): Rule {
  const isHeader = ([name, value]: [string, unknown]): boolean =>
    TOKEN.test(name) && (value === undefined || accepts(value));
  return [
    'an object of header names and values, each on one line and in Latin-1',
    (value) => isPlainObject(value) && Object.entries(value).every(isHeader),
  ];
}
