import type { LoadedConfig } from '../config/load.js';
import type { TaskNode } from '../graph/build.js';
import { createPlan } from '../graph/plan.js';
import type { Plan } from '../graph/step.js';
import { affectedText, doubtText } from '../report/affected.js';
import type { Console } from '../report/console.js';
import { AffectedTasks } from '../workspaces/affected.js';
import { changesSince } from '../workspaces/changed-files.js';
import type { Invocation } from './arguments.js';

/** The plan for those of the requested tasks that --affected keeps. */
export async function planAffected(
  { build, sources }: LoadedConfig,
  { request, affected: ref = '', verbosity }: Invocation,
  console: Console,
): Promise<Plan> {
  const whole = createPlan(build, request);
  const changes = changesSince(build.root, ref);
  if ('doubt' in changes) {
    console.warn(doubtText(changes));
    return whole;
  }
  const affected = new AffectedTasks(build, sources, changes.files);
  const kept = new Set<TaskNode>();
  for (const { node } of whole.requested) if (await affected.includes(node)) kept.add(node);
  if (verbosity !== 'quiet')
    console.say(affectedText(changes.ref, changes.files.length, kept.size, whole.requested.length));
  return createPlan(build, request, (node) => kept.has(node));
}
