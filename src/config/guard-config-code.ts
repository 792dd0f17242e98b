/**
 * Runs a config's code outside a run. Without this guard, a promise that never settles or a `process.exit(0)` would
 * exit with 0 as if the build had passed, and an uncaught error would print a stack trace.
 */
export function guardConfigCode<Result>(work: () => Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const stalled = (): void => fail(new Error('it waits for a promise that nothing can settle'));
    const stopListening = (): void =>
      void process.off('beforeExit', stalled).off('uncaughtException', fail).off('exit', onExit);
    const fail = (error: Error): void => {
      stopListening();
      reject(error);
    };
    process.on('beforeExit', stalled).on('uncaughtException', fail).on('exit', onExit);
    work().then(resolve, reject).finally(stopListening);
  });
}

// With another status, the config has failed on purpose and said why.
function onExit(status: number): void {
  if (status !== 0) return;
  process.stderr.write('error: the config called process.exit(), so nothing was done. Throw an error instead.\n');
  process.exitCode = 2;
}
