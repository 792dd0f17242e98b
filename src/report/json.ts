import type { Result, RunReport } from '../runner/events.js';
import type { Predictions } from '../dry-run/prediction.js';
import { secrets } from '../logs/secrets.js';
import type { TaskNode } from '../graph/build.js';
import { failedTestsOf } from './finished-run.js';
import { describeReason } from './reasons.js';
import { isFlaky } from './status-line.js';

// These may have been cut short in the middle of a secret.
const MESSAGES = new Set(['reason', 'error']);
// Slipway's own words, which must stay the same even if one of them is someone's password.
const KEYWORDS = new Set(['kind', 'outcome', 'outlook', 'signal', 'startedAt']);

export function jsonDocument(ok: boolean, fields: object): string {
  const mask = (key: string, value: unknown): unknown => {
    if (typeof value !== 'string' || KEYWORDS.has(key)) return value;
    return MESSAGES.has(key) ? secrets.maskMessage(value) : secrets.mask(value);
  };
  // A CI runner would read "##[" as a command, and a terminal the control codes. Escaped, they parse to the same string.
  const text = JSON.stringify({ version: 1, ok, tasks: [], ...fields }, mask, 2)
    .replaceAll('##[', '#\\u0023[')
    .replace(/[\x7F-\x9F]/g, (code) => `\\u00${code.charCodeAt(0).toString(16)}`);
  return `${text}\n`;
}

function taskFields({ name, kind, isStack }: TaskNode, dependsOn: readonly { name: string }[], reason: string): object {
  return { name, kind, stack: isStack, dependsOn: dependsOn.map((dependency) => dependency.name), reason };
}

function observationOf({ observation }: Pick<Result, 'observation'>): string | undefined {
  return observation && (observation.fallback ? 'fallback' : 'traced');
}

export function runJson({ ok, results, signal, durationMs, coverage }: RunReport, report?: string): string {
  const tasks = [...results].map(([step, result]) => ({
    ...taskFields(step.node, step.dependsOn, describeReason(result.reason)),
    outcome: result.outcome,
    durationMs: Math.round(result.durationMs),
    url: result.url,
    detached: result.detached,
    observation: observationOf(result),
    undeclared: result.undeclared,
    flaky: isFlaky(result) || undefined,
    error: result.failure?.message,
    exitCode: result.failure?.exitCode,
    tests: result.tests && { ...result.tests, failures: failedTestsOf(result) },
    files: result.files?.map(({ path, outcome, reason, durationMs, failure }) => {
      const time = durationMs && Math.round(durationMs);
      return { path, outcome, reason: describeReason(reason), durationMs: time, error: failure?.message };
    }),
  }));
  return jsonDocument(ok, { tasks, durationMs: Math.round(durationMs), signal, report, coverage });
}

export function planJson(predictions: Predictions, report?: string): string {
  const tasks = [...predictions].map(([step, { outlook, reason, observation, files }]) => ({
    ...taskFields(step.node, step.dependsOn, describeReason(reason)),
    outlook,
    observation: observationOf({ observation }),
    files: files?.map((file) => ({ ...file, reason: describeReason(file.reason) })),
  }));
  return jsonDocument(true, { tasks, report });
}

export function taskListJson(nodes: readonly TaskNode[]): string {
  const tasks = nodes.map((node) => {
    const { description, group } = node.options;
    return { ...taskFields(node, node.dependsOn, 'it is in the config'), project: node.project, description, group };
  });
  return jsonDocument(true, { tasks });
}
