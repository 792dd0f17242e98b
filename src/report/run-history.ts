import type { RunEvent } from '../runner/events.js';
import { isService, type Step } from '../graph/step.js';
import { now } from '../support/time.js';
import { describeMessage } from './reasons.js';

const KEPT_CHARACTERS = 8000;

/** Collects from a run's events what its results do not include. */
export class RunHistory {
  readonly #startTimes = new Map<Step, number>();
  readonly #lifetimes = new Map<Step, number>();
  /** For each task that is running or did not succeed, the end of what each of its services logged meanwhile. */
  readonly #serviceLogs = new Map<Step, Map<Step, string>>();
  readonly #running = new Set<Step>();
  readonly #warnings: { name?: string; message: string }[] = [];

  note(event: RunEvent): void {
    if (event.type === 'warning') this.#warnings.push({ name: event.name, message: describeMessage(event) });
    if (!('step' in event)) return;
    const { step } = event;
    if (event.type === 'started') {
      this.#startTimes.set(step, now());
      if (step.needs.length === 0) return;
      this.#serviceLogs.set(step, new Map());
      this.#running.add(step);
    } else if (event.type === 'finished') {
      this.#running.delete(step);
      if (event.result.outcome === 'success') this.#serviceLogs.delete(step);
    } else if (event.type === 'stopped') {
      this.#lifetimes.set(step, now() - (this.#startTimes.get(step) ?? now()));
    } else if (event.type === 'output' && isService(step)) {
      for (const user of this.#running) if (user.needs.includes(step)) this.#addServiceLog(user, step, event.lines);
    }
  }

  get warnings(): readonly { name?: string; message: string }[] {
    return this.#warnings;
  }

  hasStarted(step: Step): boolean {
    return this.#startTimes.has(step);
  }

  /** The milliseconds from a service's start to its stop. */
  lifetimeOf(service: Step): number | undefined {
    return this.#lifetimes.get(service);
  }

  serviceLogsDuring(step: Step): [service: Step, lines: string][] {
    return [...(this.#serviceLogs.get(step) ?? [])];
  }

  #addServiceLog(user: Step, service: Step, lines: string): void {
    const serviceLogs = this.#serviceLogs.get(user);
    const all = (serviceLogs?.get(service) ?? '') + lines;
    const end = all.slice(-KEPT_CHARACTERS);
    serviceLogs?.set(service, end.length < all.length ? end.slice(end.slice(0, -1).indexOf('\n') + 1) : all);
  }
}
