import type { RunReport } from '../runner/events.js';
import type { Predictions } from '../dry-run/prediction.js';
import { secrets } from '../logs/secrets.js';
import type { TaskNode } from '../graph/build.js';
import { failedTestsOf } from './finished-run.js';
import { describeReason } from './reasons.js';
import { isFlaky } from './status-line.js';

const FREE_TEXT = new Set(['reason', 'error', 'description']);

export function jsonDocument(ok: boolean, fields: object): string {
  const mask = (key: string, value: unknown): unknown =>
    typeof value === 'string' && FREE_TEXT.has(key) ? secrets.maskMessage(value) : value;
  // A CI runner would read "##[" as a command. The escaped form parses to the same string.
  return `${JSON.stringify({ version: 1, ok, tasks: [], ...fields }, mask, 2).replaceAll('##[', '#\\u0023[')}\n`;
}

function taskFields({ name, kind }: TaskNode, dependsOn: readonly { name: string }[], reason: string): object {
  return { name, kind, dependsOn: dependsOn.map((dependency) => dependency.name), reason };
}

export function runJson({ ok, results, signal, durationMs }: RunReport, report?: string): string {
  const tasks = [...results].map(([step, result]) => ({
    ...taskFields(step.node, step.dependsOn, describeReason(result.reason)),
    outcome: result.outcome,
    durationMs: Math.round(result.durationMs),
    url: result.url,
    detached: result.detached,
    flaky: isFlaky(result) || undefined,
    error: result.failure?.message,
    exitCode: result.failure?.exitCode,
    tests: result.tests && { ...result.tests, failures: failedTestsOf(result) },
  }));
  return jsonDocument(ok, { tasks, durationMs: Math.round(durationMs), signal, report });
}

export function planJson(predictions: Predictions, report?: string): string {
  const tasks = [...predictions].map(([step, { outlook, reason }]) => ({
    ...taskFields(step.node, step.dependsOn, describeReason(reason)),
    outlook,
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
