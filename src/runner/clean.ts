import { leavesFolder, relativePath } from '../support/paths.js';
import { clearOutputs, foreignFiles } from '../freshness/clear-outputs.js';
import { TaskFiles } from '../freshness/task-files.js';
import type { Step } from '../graph/step.js';
import type { RunContext } from './run-context.js';

/** Clears the outputs of every task, as before a run of each. Gives the names of those that had any. */
export async function clearAllOutputs(run: RunContext, cleaner: Step, signal: AbortSignal): Promise<string[]> {
  const cleared: string[] = [];
  for (const node of new Set(run.build.tasks.values())) {
    if (node === cleaner.node || leavesFolder(relativePath(cleaner.node.folder, node.folder))) continue;
    const files = new TaskFiles(node);
    if (!files.hasOutputs) continue;
    const announce = (): void =>
      void run.emit({ type: 'notice', name: cleaner.name, message: `waiting for ${node.name} to finish` });
    const release = await run.locks.acquire(node.name, signal, announce);
    try {
      const record = run.records.read(node.name);
      const current = await files.outputs(record?.outputs);
      const message = clearOutputs(run.state, files.root, current, foreignFiles(current, record));
      if (message) void run.emit({ type: 'warning', name: node.name, message });
      if (current.files.length > 0) cleared.push(node.name);
    } finally {
      release();
    }
  }
  return cleared;
}
