import type { RunEvent } from '../../runner/events.js';
import { isService, type Step } from '../../graph/step.js';
import { PlainReporter } from '../plain-reporter.js';
import { oneLine, plainLines, shorten } from '../plain-text.js';
import { workflowCommand } from '../workflow-commands.js';

/**
 * The plain log, with tasks' output folded. Groups cannot nest or overlap, and buffering output would hide a stuck
 * task. So a group covers the time between two status lines, and is named after all the tasks that run in it.
 */
export class GitHubReporter extends PlainReporter {
  readonly #running = new Set<Step>();
  /** The steps that the open group is named after. */
  #group?: Set<Step>;

  override listen(event: RunEvent): Promise<void> | undefined {
    if (event.type === 'started') this.#running.add(event.step);
    if (event.type === 'stopped') this.#running.delete(event.step);
    if (event.type === 'finished' && !(isService(event.step) && event.result.outcome === 'success'))
      this.#running.delete(event.step);
    const text = this.describe(event);
    if (text === '') return undefined;
    if (event.type === 'output') this.#openGroup(event.step);
    else this.close();
    return this.output.write(text);
  }

  print(lines: string): Promise<void> | undefined {
    this.close();
    return this.output.write(plainLines(lines, this.output.hasColours));
  }

  /** A failed task's output was folded, so the summary has to show it. */
  override hasShown(): boolean {
    return false;
  }

  override close(): void {
    if (this.#group) void this.output.writeRaw(workflowCommand('endgroup'));
    this.#group = undefined;
  }

  #openGroup(step: Step): void {
    if (this.#group?.has(step)) return;
    this.close();
    this.#group = new Set([step, ...this.#running]);
    const names = [...this.#group].map(({ name }) => oneLine(name)).join(', ');
    void this.output.writeRaw(workflowCommand('group', `Output of ${shorten(names, 200)}`));
  }
}
