// docs/reference/workspaces.md repeats these lists for users.
import type { Manifest } from '../support/packages.js';
import { isPlainObject } from '../support/values.js';

const BUILDS_OR_CHECKS = /^(build|compile|bundle|lint|eslint|stylelint|check|typecheck|type|types|tsc)$/;
const TESTS = /^(test|tests|e2e|coverage)$/;
/** A script with one of these in its name does not end by itself, or is run for its effects. */
const ALWAYS_RUNS =
  /^(watch|dev|start|serve|preview|ui|open|debug|fix|write|update|clean|deploy|publish|release|push|upload|docker)$/;

/** The first of these that a package has is the one that builds it. */
export const BUILD_SCRIPTS = ['build', 'compile', 'build:ts', 'build-ts'];

export type ScriptKind = 'build-or-check' | 'test' | 'clean' | 'other';

/** The scripts that become tasks. A pre or post script runs as a part of its script. */
export function scriptNamesOf({ scripts }: Partial<Manifest>): string[] {
  const entries = Object.entries(isPlainObject(scripts) ? scripts : {});
  // JSON has no comments, so people write them under names such as "//".
  const names = entries.flatMap(([name, text]) => (typeof text === 'string' && /^[^\s/#-]/.test(name) ? name : []));
  return names.filter((name) => !/^(pre|post)/.test(name) || !names.includes(name.replace(/^(pre|post)/, '')));
}

export function kindOfScript(name: string): ScriptKind {
  const [first = '', second] = wordsOf(name);
  if (TESTS.test(first)) return 'test';
  // The second word is for a name such as format:check.
  if (BUILDS_OR_CHECKS.test(first) || second === 'check') return 'build-or-check';
  return first === 'clean' ? 'clean' : 'other';
}

export function isObservedScript(name: string): boolean {
  const kind = kindOfScript(name);
  return (kind === 'test' || kind === 'build-or-check') && !wordsOf(name).some((word) => ALWAYS_RUNS.test(word));
}

/** Whether a script of this name is likely to run until it is stopped. */
export function isLongRunningScript(name: string): boolean {
  const words = wordsOf(name);
  return /^(dev|start|serve|preview)$/.test(words[0] ?? '') || words.includes('watch');
}

function wordsOf(name: string): string[] {
  return name.split(/[^a-zA-Z\d]+|(?<=[a-z])(?=[A-Z])/).map((word) => word.toLowerCase());
}
