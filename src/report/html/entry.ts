import type { Outcome } from '../../runner/events.js';
import type { Outlook } from '../../dry-run/prediction.js';
import type { Step } from '../../graph/step.js';
import { markup, type Markup } from '../markup.js';

/** One step, as the page shows it. */
export interface Entry {
  state: Outcome | Outlook | 'flaky';
  /** The state in words. */
  label: string;
  reason: string;
  /** Its part of the timeline. */
  timing?: Markup;
  critical?: boolean;
  /** Extra details, shown when its row is opened. */
  details?: Markup;
}

export type Entries = ReadonlyMap<Step, Entry>;

export function linkTo({ index, name }: Step): Markup {
  return markup`<a href="#t${index}">${name}</a>`;
}

export function fact(term: string, value: Markup | Markup[] | string | false | undefined): Markup {
  const isEmpty = !value || (Array.isArray(value) && value.length === 0);
  return isEmpty ? markup`` : markup`<dt>${term}</dt><dd>${value}</dd>`;
}

/** It scrolls, so the keyboard must be able to reach it. */
export function logBlock(text: string): Markup | false {
  return text !== '' && markup`<pre class="log" tabindex="0">\n${text}</pre>`;
}
