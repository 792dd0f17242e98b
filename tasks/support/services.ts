import type { ServiceContext } from 'slipway';

/** Ends a service's `start` with a message that explains the cause, and so is shown without a stack trace. */
export function failStart(ctx: Pick<ServiceContext, 'fail'>, cause: string): never {
  ctx.fail(cause);
  throw new Error(cause);
}
