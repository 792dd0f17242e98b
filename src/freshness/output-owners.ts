import type { TaskNode } from '../graph/build.js';
import { waitsFor, type Plan, type Step } from '../graph/step.js';
import { relativePath } from '../support/paths.js';
import { reach } from '../support/traverse.js';
import type { TaskRecords } from './records.js';
import { TaskFiles } from './task-files.js';

/** Tells which task a file belongs to, by what tasks declare and by what they were seen to write. Paths are absolute. */
export class OutputOwners {
  readonly #files = new Map<TaskNode, TaskFiles>();

  constructor(
    private readonly tasks: ReadonlyMap<string, TaskNode>,
    private readonly plan: Plan,
    private readonly records: TaskRecords,
  ) {}

  /** Reads the task's record and asks its `outputs` function, unless `register` has had its files. */
  filesOf(node: TaskNode): TaskFiles {
    const files =
      this.#files.get(node) ?? new TaskFiles(node, node.options.observe ? this.records.read(node.name) : undefined);
    this.#files.set(node, files);
    return files;
  }

  register(node: TaskNode, files: TaskFiles): void {
    this.#files.set(node, files);
  }

  /** Returns a search among all tasks of the build but one. */
  finderWithout(node: TaskNode): (path: string) => string | undefined {
    const others = this.#withOutputs([...new Set(this.tasks.values())].filter((other) => other !== node));
    return (path) => others.find(([, files]) => files.isOutput(relativePath(files.root, path)))?.[0].name;
  }

  /**
   * Returns a test for the outputs of the tasks in the plan that `step` does not wait for, itself included. A clean
   * build may run those after it, so it cannot rely on them.
   */
  notAwaitedBy(step: Step): (folder: string) => (name: string) => boolean {
    let others: TaskFiles[] | undefined;
    return (folder) => {
      if (!others) {
        const awaited = reach(waitsFor(step), waitsFor);
        const nodes = this.plan.steps.filter((other) => !awaited.has(other)).map(({ node }) => node);
        others = this.#withOutputs(nodes).map(([, files]) => files);
      }
      const tests = others.flatMap((files) => files.outputsIn(relativePath(files.root, folder)) ?? []);
      return (name) => tests.some((isOutput) => isOutput(name));
    };
  }

  #withOutputs(nodes: readonly TaskNode[]): [TaskNode, TaskFiles][] {
    const writers = nodes.filter(
      ({ kind, options }) => kind === 'task' && (options.outputs ?? options.junit ?? options.observe),
    );
    return writers.map((node) => [node, this.filesOf(node)]);
  }
}
