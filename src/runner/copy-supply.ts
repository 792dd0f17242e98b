import type { InputList } from '../freshness/discovered-inputs.js';
import { mergeLists } from '../freshness/discovered-inputs.js';
import { observedInputsOf, whyUnseen } from '../freshness/observed-results.js';
import type { UnusableReason } from '../freshness/reasons.js';
import { canBeTemplate, type CopyLayout } from '../graph/copies.js';
import { isService, type Step } from '../graph/step.js';
import type { Address } from '../services/address.js';
import { Copies, type CopyContext } from './copies.js';
import type { ServiceRunner } from './service-runner.js';

/** Makes the copies for the test files of one task, from the shared services and the templates that it holds. */
export class CopySupply {
  /** The services of the run itself that all files rely on. */
  readonly originals: Step[];
  /** Why only one set of copies may be up at a time, if that is so. */
  readonly exclusive?: string;
  readonly #originalSetups: Step[];
  readonly #steps: Step[];
  readonly #templates = new Map<Step, Address>();
  readonly #ownTemplates: Copies[] = [];

  constructor(
    private readonly task: Step,
    private readonly layout: CopyLayout,
    private readonly services: ServiceRunner,
    private readonly context: CopyContext,
  ) {
    const { shared, copied, templates } = layout;
    const reused = [...templates].filter(
      ([service, setups]) => !services.isPooled(service) && canBeTemplate(service, setups),
    );
    const ofRun = [...shared, ...reused.flat(2)].sort((a, b) => a.index - b.index);
    this.originals = ofRun.filter(isService);
    this.#originalSetups = ofRun.filter((step) => step.isSetupTask);
    const inherited = [...templates.values()].flat();
    this.#steps = copied.filter((step) => !inherited.includes(step));
    const fixed = this.#steps.find((step) => step.node.options.port && !templates.has(step));
    const writer = this.#steps.find(
      (step) => !isService(step) && context.fingerprinter.stateOf(step)?.outputs?.files.length,
    );
    this.exclusive = fixed ? `${fixed.name} has a fixed port` : writer && `the set-up task ${writer.name} writes files`;
  }

  /** The logs of the templates that are not the run's own. */
  get logs(): Copies['logs'][] {
    return this.#ownTemplates.map(({ logs }) => logs);
  }

  /** Starts the run's own services. They take slots, so the task must not hold one meanwhile. */
  async provideOriginals(): Promise<void> {
    await this.services.provide(this.task, this.originals, this.#originalSetups);
    for (const step of this.layout.copied)
      if (step.node.options.port && !this.originals.includes(step)) await this.services.freePortOf(step);
  }

  /** Call `close` however it ends. */
  async prepareTemplates(signal: AbortSignal): Promise<void> {
    for (const [service, setups] of this.layout.templates) {
      let address = this.originals.includes(service) ? this.services.addressOf(service) : undefined;
      if (!address) {
        // Other tasks use the run's own instance, and may leave data in it.
        const template = new Copies(`${this.task.name} template`, this.context);
        this.#ownTemplates.push(template);
        await template.start([service, ...setups], new Map(), signal);
        signal.throwIfAborted();
        template.failure.throwIfAborted();
        address = template.addressOf(service.node);
      }
      if (address) this.#templates.set(service, address);
    }
  }

  /** `ready` never rejects. */
  start(label: string, signal: AbortSignal): { copies: Copies; ready: Promise<void> } {
    const copies = new Copies(label, this.context);
    return { copies, ready: copies.start(this.#steps, this.#templates, signal) };
  }

  /** Stops the templates. Returns what they read, and the error if one has failed. */
  async close(): Promise<{ reads: InputList; unusable?: UnusableReason; error?: unknown }> {
    const { observer, build } = this.context;
    const works = (await Promise.all(this.#ownTemplates.map((template) => template.stop()))).flat();
    const addresses = [
      ...this.#templates.values(),
      ...this.originals.flatMap((step) => this.services.addressOf(step) ?? []),
    ];
    return {
      reads: mergeLists(works.map(({ seen, state }) => observedInputsOf(seen, state, observer.root, build.root).list)),
      unusable: works.map(({ seen, state }) => whyUnseen(seen, state, addresses)).find(Boolean),
      error: this.#ownTemplates.find(({ failure }) => failure.aborted)?.failure.reason,
    };
  }
}
