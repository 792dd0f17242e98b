import type { Assignment } from '../commands/scope.js';
import { secrets } from '../logs/secrets.js';
import { TaskLog } from '../logs/task-log.js';
import type { Assessment } from '../freshness/step-state.js';
import type { Rebuilder } from '../freshness/result-recorder.js';
import type { Plan, Step } from '../graph/step.js';
import type { Listener } from './events.js';
import type { Progress } from './progress.js';
import type { Slots } from './slots.js';
import type { TaskLocks } from '../processes/task-locks.js';
import type { RunSettings, Workspace } from './workspace.js';

/** What the parts of one run share. */
export interface RunContext extends Workspace {
  plan: Plan;
  settings: RunSettings;
  emit: Listener;
  progress: Progress;
  slots: Slots;
  locks: TaskLocks;
  rebuilder: Rebuilder;
  /** The steps that are at work, each with the way to cancel it. */
  active: Map<Step, AbortController>;
  /** Aborts at a second interruption: nothing gets time to stop cleanly. */
  force: AbortSignal;
}

export function assignmentOf(run: RunContext, { step, declaredEnv }: Assessment): Assignment {
  const { name, args, node } = step;
  secrets.learn(declaredEnv);
  const log = new TaskLog(run.state, name, (lines) => run.emit({ type: 'output', step, lines }));
  const { stdoutIsTaken } = run.settings;
  return { name, args, declaredEnv, log, stdoutIsTaken, options: node.options, root: node.folder, shell: run.shell };
}

export function warnOfUnmatchedInputs(emit: Listener, { step, files }: Assessment): void {
  for (const pattern of files.unmatched) {
    void emit({ type: 'warning', name: step.name, message: `its input "${pattern}" matches nothing` });
  }
}
