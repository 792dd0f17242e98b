import { addAbortListener } from 'node:events';
import type { ServiceContext } from '../define/context.js';
import type { StartedService } from '../define/service-options.js';
import { createContext } from '../commands/task-context.js';
import type { Options } from '../graph/build.js';
import { ProcessTree } from '../processes/process-tree.js';
import { describeExit } from '../processes/spawn.js';
import { DEFAULT_STOP_TIMEOUT } from '../processes/stop-tree.js';
import { errorMessage, TaskError } from '../support/errors.js';
import { settlesWithin } from '../support/time.js';
import { formatDuration } from '../support/words.js';
import type { Launch, StartAttempt } from './launch.js';
import { findListener } from './listener.js';
import { followLogFile } from './log-follower.js';
import { spawnServiceProcess } from './service-process.js';

export function launchCode(start: NonNullable<Options['start']>, attempt: StartAttempt): Launch {
  const { scope, tree, address, detachedLabel, signal, fail, progress } = attempt;
  const lifetime = new AbortController();
  const abortListener = addAbortListener(signal, () => lifetime.abort(signal.reason));
  const adopted = new ProcessTree();
  let ready = false;
  let stopping = false;
  let stopFollowing: (() => void) | undefined;
  let started: StartedService | undefined;
  const context: ServiceContext = {
    ...createContext(scope, tree, lifetime.signal),
    port: address.port ?? 0,
    ports: address.ports,
    declaredEnv: scope.declaredEnv,
    write: (output) => void scope.log.write(output),
    fail: (cause) => stopping || fail(new TaskError(cause)),
    waitingFor: (what, lastResult = 'no answer') => progress(what, lastResult),
    setEnv(variables) {
      Object.assign(scope.env, variables);
      // The watchdog needs the new variables for the stop command.
      if (!lifetime.signal.aborted) tree.stopWith(tree.recipe, !ready);
    },
    async follow(command) {
      if (detachedLabel !== undefined) {
        scope.log.handOverFile();
        stopFollowing ??= followLogFile(scope.log);
      }
      const child = await spawnServiceProcess(scope.resolve(command), { ...attempt, getsKeys: false });
      void child.ended.then((exit) =>
        context.fail(`it ${describeExit(exit, command)} ${ready ? 'while in use' : 'before it was ready'}`),
      );
    },
  };
  const begun = (async () => {
    const result = (await scope.log.capture(() => adopted.adopting(() => start(context)))) as
      StartedService | undefined;
    if (typeof result?.stop !== 'function')
      throw new TaskError('its "start" must return an object with a "stop" function.');
    started = result;
    address.host = result.host ?? address.host;
    address.port = result.port ?? address.port;
    address.url = result.url;
    Object.assign(address.ports, result.ports);
  })();

  const callStop = async (force: AbortSignal): Promise<string | undefined> => {
    const timeout = scope.options.stopTimeout ?? DEFAULT_STOP_TIMEOUT;
    const stopped = begun.catch(() => {}).then(() => scope.log.capture(() => started?.stop()));
    if (!(await settlesWithin(stopped, timeout, force))) return `it did not stop within ${formatDuration(timeout)}`;
    return stopped.then(
      () => undefined,
      (error: unknown) => `its "stop" failed: ${errorMessage(error)}`,
    );
  };

  return {
    begun,
    verifyListener: (port) =>
      Promise.resolve({ accepted: true, forwarded: findListener(port, [process.pid]).forwarded }),
    markReady() {
      ready = true;
      adopted.members();
      abortListener[Symbol.dispose]();
    },
    async stop(force) {
      stopping = true;
      // Find the processes now. If `stop` ends only a shell, its children can no longer be found through it.
      adopted.members();
      const problem = await callStop(force);
      lifetime.abort();
      // The stop command is only needed if `stop` did not work.
      if (started && !problem) tree.stopWith({ ...tree.recipe, stopCommand: undefined }, false);
      const report = await tree.stop(force);
      // After a failed `stop`, nothing suggests that its processes are meant to stay.
      await (problem ? adopted.stop(force) : adopted.stopWithRun());
      stopFollowing?.();
      scope.log.flush();
      if (!problem || force.aborted) return report;
      // A stop command that has worked makes up for the function.
      const isUnconfirmed = report.state === 'stopped' && !scope.options.stopCommand;
      return {
        ...report,
        state: isUnconfirmed ? 'unconfirmed' : report.state,
        problems: [problem, ...report.problems],
      };
    },
    leave() {
      stopping = true;
      stopFollowing?.();
      tree.release();
      adopted.release();
    },
  };
}
