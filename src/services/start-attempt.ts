import { addAbortListener } from 'node:events';
import { randomUUID } from 'node:crypto';
import { checkNesting } from '../commands/nesting.js';
import { createScope, type WorkSpec, type Resolver, type Scope } from '../commands/scope.js';
import { ProcessTree } from '../processes/process-tree.js';
import { errorMessage, TaskError } from '../support/errors.js';
import { commandLine, withArguments } from '../support/shell.js';
import { setTimeLimit, unlessAborted } from '../support/time.js';
import { formatDuration } from '../support/words.js';
import type { Address } from './address.js';
import { confirmStop } from './confirm-stop.js';
import type { Instance } from './instance.js';
import { launchCode } from './launch-code.js';
import { launchCommand } from './launch-command.js';
import { watchForOtherPort } from './other-port.js';
import { OutputWatch } from './output-watch.js';
import { DEFAULT_READY_TIMEOUT, waitUntilReady } from './readiness.js';

export interface StartRequest {
  spec: WorkSpec;
  /** Fills in the addresses of other services, and its own from `self`. */
  resolverWith: (self: Address) => Resolver;
  /** Set if the service is to be detached. It goes into the mark that identifies its processes. */
  detachedLabel?: string;
  /** It is the only service in the foreground, and gets this process's input. */
  getsKeys?: boolean;
  cancel: AbortSignal;
  force: AbortSignal;
  waiting: (detail: string) => void;
  warn: (message: string) => void;
}

/** A program that is not known to be the service's listens on its port. */
export class ForeignListenerError extends TaskError {}

export function serviceScope({ spec, resolverWith }: StartRequest, address: Address, id: string): Scope {
  // `ready` is filled in later, when a port from the log is known.
  const options = { ...spec.options, ready: undefined };
  const port = address.port === undefined ? {} : { PORT: String(address.port) };
  return createScope({ ...spec, options }, resolverWith(address), { ...port, SLIPWAY_SERVICE_ID: id });
}

/** Starts a service once, and waits until it is ready. If it is not, nothing of it is left. */
export async function attemptStart(request: StartRequest, address: Address, anyListener: boolean): Promise<Instance> {
  request.cancel.throwIfAborted();
  const { ready = {}, failOn } = request.spec.options;
  const id = randomUUID();
  const scope = serviceScope(request, address, id);
  Object.assign(scope.env, checkNesting(scope));
  const { detachedLabel, getsKeys } = request;
  const { start, stopCommand, stopSignal, stopTimeout } = scope.options;
  const command = withArguments(scope.options.command ?? [], scope.args);
  const tree = new ProcessTree(detachedLabel && `${detachedLabel}.${id}`);
  const guardTree = (starting: boolean): void => {
    const { cwd, env } = scope;
    const stopOptions = { signal: stopSignal, timeout: stopTimeout, logFile: scope.log.file };
    tree.stopWith(
      { ...stopOptions, stopCommand: stopCommand ? { command: stopCommand, cwd, env } : undefined },
      starting,
    );
  };

  const failure = new AbortController();
  const fail = (error: unknown): void => failure.abort(error);
  const { signal } = failure;
  const output = new OutputWatch({ ready, failOn }, (cause) => fail(new TaskError(cause)));
  scope.log.observer = output.observe;
  let last = { tried: 'its "start" function', answer: 'it did not return' };
  const progress = (tried: string, answer = ''): void => {
    if (tried !== last.tried) request.waiting(`waiting for ${tried}`);
    last = { tried, answer };
  };
  guardTree(true);
  const attempt = { scope, tree, address, signal, fail, progress, detachedLabel, getsKeys };
  const launch = start ? launchCode(start, attempt) : launchCommand(command, attempt);

  // With these, the port is not known yet, or the service need not listen on it.
  const mayListenElsewhere =
    start ?? ready.log ?? ready.command ?? (ready.http !== undefined && !ready.http.startsWith('/'));
  const portWatch = mayListenElsewhere ? undefined : watchForOtherPort(tree, address, request.warn);
  const timeout = ready.timeout ?? DEFAULT_READY_TIMEOUT;
  const cancelLimit = setTimeLimit(timeout, () => {
    const message = `it was not ready within ${formatDuration(timeout)}. Waited for ${last.tried}; last result: ${last.answer}`;
    fail(new TaskError(message, { command: start ? undefined : commandLine(command) }));
  });
  const abortListener = addAbortListener(request.cancel, () => fail(request.cancel.reason));
  const verifyListener = async (port: number): Promise<{ forwarded: boolean }> => {
    const { accepted, forwarded } = await launch.verifyListener(port);
    if (!accepted && !anyListener) throw new ForeignListenerError(`another program answers on port ${port}`);
    return { forwarded };
  };

  try {
    await unlessAborted(launch.begun, signal);
    await waitUntilReady({ ready, address, scope, output, signal, progress, verifyListener, isUnconfirmed: !start });
    signal.throwIfAborted();
  } catch (error) {
    fail(error);
    const warnings = await confirmStop(await launch.stop(request.force), { address, handedOff: false }).then(
      // A stop command is bound to fail for a service that never came up.
      (problems) => (stopCommand ? [] : problems),
      (stopError: unknown) => [errorMessage(stopError)],
    );
    for (const warning of warnings) request.warn(warning);
    throw signal.reason;
  } finally {
    cancelLimit();
    clearInterval(portWatch);
    abortListener[Symbol.dispose]();
  }
  if (address.port !== undefined) scope.env.PORT = String(address.port);
  guardTree(false);
  launch.markReady();
  const isHandedOff = (): boolean => !tree.hasProcesses() || start !== undefined;
  return {
    id,
    address,
    failure: signal,
    log: scope.log,
    async stop(force) {
      const handedOff = Boolean(stopCommand ?? start) && isHandedOff();
      await scope.observation?.prepareForStop(force);
      return confirmStop(await launch.stop(force).finally(() => scope.log.close()), { address, handedOff });
    },
    leave() {
      launch.leave();
      scope.log.close();
    },
    describe: () => ({ handedOff: isHandedOff(), recipe: tree.recipe }),
  };
}
