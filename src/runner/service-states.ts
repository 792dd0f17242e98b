import type { Resolver } from '../commands/scope.js';
import type { Fingerprinter } from '../freshness/fingerprinter.js';
import type { StepState } from '../freshness/step-state.js';
import type { Build } from '../graph/build.js';
import type { Step } from '../graph/step.js';
import type { ServicePool } from '../persistent-services/pool.js';
import { createResolver, type Address } from '../services/address.js';
import type { Instance } from '../services/instance.js';
import { TaskError } from '../support/errors.js';
import { reach } from '../support/traverse.js';

/** A service's life within one run. docs/architecture.md has the diagram. */
export type ServiceState =
  /** Its dependencies have not finished. */
  | { status: 'pending' }
  /** It starts as soon as a task needs it. */
  | { status: 'idle'; stepState: StepState; since: number }
  /** `ended` resolves once it has left this state. */
  | { status: 'starting'; ended: Promise<void> }
  /** `pool` is set if it is to outlive the run. */
  | { status: 'running'; instance: Instance; pool?: ServicePool }
  /** It died or matched `failOn` after it was ready. Some of its processes may remain. */
  | { status: 'failed'; instance: Instance; pool?: ServicePool }
  | { status: 'stopping' }
  /** It was stopped, never became ready, or was never needed. */
  | { status: 'stopped' }
  /** Its pool keeps it up after the run. */
  | { status: 'left-running' };

const TRANSITIONS: Record<ServiceState['status'], ServiceState['status'][]> = {
  pending: ['idle', 'stopped'],
  idle: ['starting', 'stopped'],
  starting: ['running', 'stopped'],
  running: ['failed', 'stopping', 'left-running'],
  failed: ['stopping'],
  stopping: ['stopped'],
  stopped: [],
  'left-running': [],
};

/** The state of each service in a run. */
export class ServiceStates {
  readonly #states = new Map<Step, ServiceState>();

  constructor(
    private readonly services: Build['services'],
    private readonly fingerprinter: Fingerprinter,
  ) {}

  of(service: Step): ServiceState {
    return this.#states.get(service) ?? { status: 'pending' };
  }

  move(service: Step, next: ServiceState): void {
    const { status } = this.of(service);
    if (!TRANSITIONS[status].includes(next.status))
      throw new Error(`A ${status} service cannot become ${next.status}.`);
    this.#states.set(service, next);
  }

  /** Its state if it has been ready and has not been stopped. */
  started(service: Step): Extract<ServiceState, { instance: Instance }> | undefined {
    const state = this.of(service);
    return 'instance' in state ? state : undefined;
  }

  /** Fills in the addresses of the services that `user` depends on. `self` is its own, if it is a service. */
  resolverFor(user: Step, self?: Address): Resolver {
    return createResolver(this.services, (node) => {
      if (node === user.node) return self;
      const service = [...reach(user.dependsOn, ({ dependsOn }) => dependsOn)].find((step) => step.node === node);
      if (service && this.fingerprinter.stateOf(service)?.skipped) {
        throw new TaskError(`it needs the address of ${node.name}, whose onlyIf is false. Give it the same condition.`);
      }
      return service && this.started(service)?.instance.address;
    });
  }
}
