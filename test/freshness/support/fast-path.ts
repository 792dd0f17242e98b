import { setTimeout } from 'node:timers/promises';
import { RunWithFastPath } from '../../../src/fast-path/run.js';
import { createRun, SETTINGS } from '../../support/builds.js';

/** Long enough for a file's stats to be trusted. */
export const letTimePass = () => setTimeout(55);

/** The events and the report of a run, without their times. Nothing if the fast path alone was asked, and refused. */
export async function answerOf(tasks, root, name, path: 'ordinary' | 'fast' | 'either' = 'either') {
  const events = [];
  const listen = (event) => void events.push(event);
  const { run, build, plan } = createRun(tasks, root, [name], {}, listen);
  const either = new RunWithFastPath(build, plan, SETTINGS, listen);
  const report = await (path === 'fast' ? either.tryFastPath() : (path === 'ordinary' ? run : either).execute());
  const plain = (key, value) => (key === 'step' ? value.name : /^(startedAt|durationMs)$/.test(key) ? 0 : value);
  const results = [...(report?.results ?? [])].map(([step, result]) => [step.name, result]);
  // Tasks that are checked side by side may end in either order, on the ordinary path too.
  const sorted = (items) =>
    items
      .map((item) => JSON.stringify(item, plain))
      .sort()
      .map((text) => JSON.parse(text));
  return report && { ...report, durationMs: 0, events: sorted(events), results: sorted(results) };
}

export const fastAnswer = (tasks, root, name) => answerOf(tasks, root, name, 'fast');
