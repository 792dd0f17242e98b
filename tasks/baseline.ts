import { dirname, join, resolve } from 'node:path';
import { task, type Project, type Task, type TaskOptions } from 'slipway';
import { isString, isText } from '../src/support/values.js';
import { COPY_SUFFIX } from './baseline/case.js';
import type { BaselineOptions } from './baseline/options.js';
import { PATTERNS, typedCases } from './baseline/typed-cases.js';
import { checkOptionNames, checkShape } from './support/options.js';
import { patternsIn } from './support/patterns.js';
import { FLAG, isPattern, TEXT, type Rule } from './support/rules.js';
import { BASE_URL } from './support/urls.js';

export type { BaselineCase, BaselineOptions } from './baseline/options.js';

const OWN_OPTIONS: Record<string, Rule> = {
  url: BASE_URL,
  cases: [
    'the path of an XML file, or an array with at least one case',
    (value) => isText(value) || (Array.isArray(value) && value.length > 0),
  ],
  dir: TEXT,
  filters: PATTERNS,
  failOn: ['a string, a RegExp or an array of them', (value) => isPattern(value) || PATTERNS[1](value)],
  requestTimeout: [
    'a number of milliseconds, 1 or more',
    (value) => typeof value === 'number' && value >= 1 && value < 2 ** 31,
  ],
  insecure: FLAG,
};

/**
 * Regression tests for an app that has none: sends each case, and compares the response with a known-good copy.
 * `run NAME -- --update` writes the copies.
 *
 * @example
 * export const regression = baseline({ url: server.url, cases: 'test/cases.xml', failOn: ['Exception'] });
 */
export function baseline(options: BaselineOptions): Task {
  checkOptionNames('baseline', options, Object.keys(OWN_OPTIONS));
  const { url, cases, dir, filters, failOn, requestTimeout, insecure, ...settings } = { ...options };
  return task(settings, (project): TaskOptions => {
    const own = { url, cases, dir, filters, failOn, requestTimeout, insecure };
    checkShape('baseline()', own, OWN_OPTIONS, ['cases']);
    const values = { ...own, cases: isString(cases) ? cases : typedCases(cases) };
    const cwd = resolve(project.folder, settings.cwd ?? '.');
    const casesFile = isString(cases) ? [resolve(cwd, cases)] : [];
    const copies = resolve(cwd, dir ?? (isString(cases) ? dirname(cases) : '.'));
    const ownInputs = [...casesFile, join(copies, `*${COPY_SUFFIX}`)];
    const { inputs, outputs, junit = `${project.resultsFolder}/junit.xml` } = settings;
    checkNotOutputs(project, ownInputs, [...patternsIn(outputs), ...(settings.junit ? [settings.junit] : [])]);
    const places = {
      copies,
      received: resolve(project.folder, project.resultsFolder, 'received'),
      replaced: resolve(project.folder, project.resultsFolder, 'replaced'),
      junit: resolve(project.folder, junit),
    };
    return {
      description: settings.description ?? 'Compares responses with their known-good copies',
      // The task's own inputs come last, so that no exclusion hides a known-good copy.
      inputs: () => [...patternsIn(inputs), ...ownInputs],
      inputValues: { given: settings.inputValues, ...values },
      outputs: [...patternsIn(outputs), `${project.resultsFolder}/received`],
      junit,
      action: async (ctx) => (await import('./baseline/run-suite.js')).runSuite(values, places, ctx),
    };
  });
}

function checkNotOutputs({ listFiles }: Project, sources: string[], outputs: string[]): void {
  if (outputs.length === 0) return;
  const cleared = new Set(listFiles(outputs));
  const source = listFiles(sources).find((path) => cleared.has(path));
  if (source) throw new Error(`its outputs include ${source}, which would be deleted before each run. Exclude it.`);
}
