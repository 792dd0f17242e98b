import { rmSync } from 'node:fs';
import { Scripts } from '../coverage/scripts.js';
import type { StaleReason } from '../freshness/reasons.js';
import type { StepState } from '../freshness/step-state.js';
import type { CoverageSummary } from '../coverage/report.js';
import { coverageOf } from '../isolation/observed-inputs.js';
import type { Activity } from './guard.js';
import type { IsolatedResults } from './isolated-results.js';
import { IsolatedTask, type IsolationParts } from './isolated-task.js';

/** The isolated tasks of one run, and its coverage. Only a run that needs one of them loads this. */
export class Isolation {
  readonly #scripts = new Scripts();
  readonly #results: IsolatedResults[] = [];

  constructor(private readonly uses: IsolationParts) {}

  /** `stale` is what the check of the task as a whole has found. */
  run(activity: Activity, state: StepState, stale?: StaleReason): Promise<void> {
    const task = new IsolatedTask(this.uses, activity, state, this.#scripts);
    this.#results.push(task.results);
    return task.run(stale);
  }

  /** Call this once the services have stopped. */
  async settle(): Promise<void> {
    for (const results of this.#results) await results.settle(this.uses.settings.coverage === true);
  }

  /** Returns nothing if no Node service ran any of the project's code. */
  async writeCoverage(): Promise<CoverageSummary | undefined> {
    const { observations, stateFolder } = this.uses;
    const { root } = observations.observer;
    for (const [path, use] of await coverageOf(observations.seenServices, root, this.#scripts))
      await this.#scripts.cover(`${root}/${path}`, use);
    const { covered } = this.#scripts;
    const folder = stateFolder.area('coverage');
    if (covered.length === 0) return void rmSync(folder, { recursive: true, force: true });
    stateFolder.makeFolder(folder);
    return (await import('../coverage/report.js')).writeCoverageReport(covered, root, folder);
  }
}
