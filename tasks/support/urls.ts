import { hasLateValue } from 'slipway';
import { isString } from '../../src/support/values.js';
import type { Rule } from './rules.js';

/** Whether a URL leads to a service of this build. A key covers such a service, but no outside server. */
export function isServiceUrl(url: string): boolean {
  return hasLateValue(/^(?:https?:\/\/(?:[^/?#]*@)?)?([^/?#]*)/i.exec(url)?.[1] ?? '');
}

export function isWholeUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

export function isValidUrl(text: string): boolean {
  return isWholeUrl(text) && URL.canParse(text);
}

export const BASE_URL: Rule = [
  "an http or https URL, such as a service's url",
  (value) => isString(value) && (isServiceUrl(value) || isValidUrl(value)),
];

/** For messages, which must not show a password. */
export function withoutCredentials(url: URL): string {
  return url.origin + url.pathname + url.search;
}
