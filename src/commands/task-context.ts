import { format } from 'node:util';
import type { WorkContext } from '../define/context.js';
import { secrets } from '../logs/secrets.js';
import type { ProcessTree } from '../processes/process-tree.js';
import { withArguments } from '../support/shell.js';
import { runCommand } from './run-command.js';
import type { Scope } from './scope.js';

export function createContext(scope: Scope, tree: ProcessTree, signal: AbortSignal): WorkContext {
  const { name, args, cwd, env, resolve } = scope;
  return {
    name,
    signal,
    args,
    cwd,
    env,
    resolve,
    mask: (text) => secrets.mask(text),
    log: (...parts) => void scope.log.write(`${format(...parts)}\n`, format),
    exec(command, options) {
      const running = (async () => {
        signal.throwIfAborted();
        return runCommand(resolve(withArguments(command, options?.args ?? [])), scope, tree, {
          ...resolve(options),
          capture: true,
        });
      })();
      // A command that nobody waits for fails when it is stopped with its task, and that is no error.
      running.catch(() => {});
      return running;
    },
  };
}
