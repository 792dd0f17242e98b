import { keyOf } from '../freshness/fingerprint.js';
import type { StepState } from '../freshness/step-state.js';
import type { Rerun } from '../freshness/up-to-date.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import { UserError } from '../support/errors.js';
import type { PooledService } from './pool.js';

/** The services that this run leaves up: those to be detached, those that already are, and all that they need. */
export function servicesToLeaveUp(plan: Plan, detach: boolean, living: readonly { name: string }[]): Set<Step> {
  const services = plan.steps.filter(isService);
  if (detach && !services.some(({ held }) => held)) {
    const stopped = services.find(({ requested }) => requested);
    if (stopped)
      throw new UserError(
        `--detach cannot leave ${stopped.name} up, because its stop step is named too. To restart it, use --rerun.`,
      );
    const hint = services.length > 0 ? ' To give several services one name, use stack().' : '';
    throw new UserError(
      `--detach leaves up the services that are named on the command line, but no service is named.${hint}`,
    );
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

/** An untracked service has no key, so a detached one is compared by what is known about it. */
export function detachedKey({ step, fingerprint }: StepState): string {
  return fingerprint ? keyOf(step.name, fingerprint) : '';
}

/** Whether a service was started with this key, and against the very services whose ids are in `uses`. */
export function isCurrent(service: PooledService, key: string | undefined, uses: PooledService['uses']): boolean {
  return Boolean(key) && service.key === key && Object.entries(uses).every(([name, id]) => service.uses[name] === id);
}

export function canReuseDetached(
  service: PooledService,
  state: StepState,
  uses: PooledService['uses'],
  rerun: Rerun,
): boolean {
  return (
    isCurrent(service, detachedKey(state), uses) &&
    !(state.step.requested && (rerun === 'requested' || rerun === 'all'))
  );
}

/** Whether a set-up task has already run against the service with the key that it has now. */
export function isSetUp(service: PooledService | undefined, task: StepState | undefined): boolean {
  return task?.key !== undefined && service?.preparedBy[task.step.name] === task.key;
}
