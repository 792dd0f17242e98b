import { withClockPaused } from '../support/time.js';
import { inspectTree, type TreeState } from './members.js';
import { signalTree } from './stop-tree.js';
import { system } from './system.js';
import { guardedRecipes } from './watchdog.js';

/**
 * Suspends the run's processes and then this one, and returns once they have all been resumed. This process must have
 * no listener for SIGTSTP meanwhile.
 */
export function suspendRun(): void {
  const [self] = system.list([process.pid]);
  // An interactive task shares this process's group. The terminal signals it, and it may have a screen to restore.
  const inspect = (): TreeState[] =>
    guardedRecipes()
      .map(({ tree }) => inspectTree(tree))
      .map((state) => ({ ...state, members: state.members.filter(({ group }) => group !== self?.group) }));
  const { isatty } = process.getBuiltinModule('node:tty');
  withClockPaused(() => {
    const suspended: TreeState[] = [];
    // A group in a session of its own ignores SIGTSTP. The second round catches a child that was started meanwhile.
    for (let round = 0; round < 2; round++) {
      const states = inspect();
      for (const state of states) signalTree(state, 'SIGSTOP');
      suspended.push(...states);
    }
    // On a terminal with no shell to resume it, the system ignores SIGTSTP, and the run rightly goes on.
    process.kill(process.pid, [0, 1, 2].some(isatty) ? 'SIGTSTP' : 'SIGSTOP');
    for (const state of suspended) signalTree(state, 'SIGCONT');
  });
}
