import type { Assessment } from '../freshness/step-state.js';
import { keyOf } from '../freshness/fingerprint.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import type { DetachedRecord } from './detached-records.js';
import { UserError } from '../support/errors.js';

/** The services that this run leaves up: those to be detached, those that already are, and all that they need. */
export function servicesToLeaveUp(plan: Plan, detach: boolean, living: readonly DetachedRecord[]): Set<Step> {
  const services = plan.steps.filter(isService);
  if (detach && !services.some(({ held }) => held)) {
    const stopped = services.find(({ requested }) => requested);
    if (stopped)
      throw new UserError(
        `--detach cannot leave ${stopped.name} up, as its stop step is named too. To restart it, use --rerun.`,
      );
    throw new UserError('--detach leaves up the services that are named on the command line, and none is.');
  }
  const roots = services.filter(
    (service) => (detach && service.held) || living.some(({ name }) => name === service.name),
  );
  const left = new Set(roots.flatMap((service) => [service, ...service.needs]));
  for (const { name, node } of left) {
    if (!node.options.start || node.options.stopCommand) continue;
    throw new UserError(
      `${name} cannot be detached: it is started from code, and ends with the run. Give it a "command".`,
    );
  }
  return left;
}

/** What a detached service is compared by. An untracked one has the parts that are known. */
export function serviceKey({ step, parts, inputs }: Assessment): string {
  return keyOf(step.name, parts, inputs?.digest ?? '');
}
