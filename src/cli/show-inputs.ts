import { StateFolder } from '../files/state-folder.js';
import { TaskRecords, type TaskRecord } from '../freshness/records.js';
import type { Build, TaskNode } from '../graph/build.js';
import { findTasks } from '../graph/names.js';
import type { Console } from '../report/console.js';
import { inputsJson, inputsText } from '../report/inputs.js';
import { UserError } from '../support/errors.js';
import type { Invocation } from './arguments.js';

/** `--inputs`. It only reads records. */
export function showInputs(build: Build, { inputs = [], json }: Invocation, console: Console): number {
  const records = new TaskRecords(new StateFolder(build.root));
  const tasks = inputs.flatMap((name) => {
    const found = findTasks(name, build).flatMap((node): [TaskNode, TaskRecord][] => {
      const record = records.read(node.name);
      return record && (record.fingerprint ?? record.discovered) ? [[node, record]] : [];
    });
    if (found.length > 0) return found;
    throw new UserError(
      `Slipway has no record of what "${name}" used. Give it "observe: true", or "inputs" and "outputs", and run it first.`,
    );
  });
  console.answer(json ? inputsJson(tasks) : inputsText(tasks, console.paint));
  return 0;
}
