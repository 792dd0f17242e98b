/** Wrong usage or config. It is shown without a stack trace, and the exit status is 2. */
export class UserError extends Error {}

/** A task failure that the message fully explains, so it is shown without a stack trace. */
export class TaskError extends Error {
  constructor(
    message: string,
    readonly details: { command?: string; exitCode?: number } = {},
  ) {
    super(message);
  }
}

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function errorMessage(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' && message !== '' ? message : String(error);
}

export function isMissingFile(error: unknown): boolean {
  const code = errorCode(error);
  return code === 'ENOENT' || code === 'ENOTDIR';
}

/** Returns the result of `work`, or undefined if it throws. Use it only where a failure is harmless. */
export function ignoreErrors<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The exit status that shells report for a process that was ended by a signal. */
export function signalStatus(signal: string): number {
  return 128 + process.getBuiltinModule('node:os').constants.signals[signal as NodeJS.Signals];
}

export function isDiskFull(error: unknown): boolean {
  return errorCode(error) === 'ENOSPC' || errorCode(error) === 'EDQUOT';
}
