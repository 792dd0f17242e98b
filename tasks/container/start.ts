import type { ServiceContext, StartedService } from 'slipway';
import { unlessAborted } from '../../src/support/time.js';
import { ContainerStart } from './container-start.js';
import { GRACE_VARIABLE } from './helper.js';
import type { ContainerPlan } from './options.js';
import { removeContainer } from './remove.js';
import { ContainerError, openRuntime } from './runtime.js';

/** A container's `start`. Where it throws, the stop command removes what has been made. */
export async function startContainer(
  plan: ContainerPlan,
  all: readonly ContainerPlan[],
  ctx: ServiceContext,
): Promise<StartedService> {
  shieldHelper(ctx);
  let start: ContainerStart | undefined;
  try {
    ctx.signal.throwIfAborted();
    ctx.waitingFor('a container engine');
    const runtime = await unlessAborted(openRuntime(ctx.cwd), ctx.signal);
    start = new ContainerStart(plan, all, runtime, ctx);
    const { serviceId } = start;
    const address = await unlessAborted(start.run(), ctx.signal);
    ctx.setEnv({ [GRACE_VARIABLE]: String(plan.stopTimeout) });
    const stop = async (): Promise<void> => {
      // If the stop command is still needed after this, it is because there is no more time.
      ctx.setEnv({ [GRACE_VARIABLE]: '0' });
      const { late } = await removeContainer(runtime.engine, serviceId, plan.stopTimeout, ctx.signal);
      if (!late) return;
      throw new ContainerError(
        `the container did not stop within ${plan.stopTimeout} ms, and was killed. With "stopTimeout: 0", that is done at once.`,
      );
    };
    return { ...address, stop };
  } catch (error) {
    if (error instanceof ContainerError) ctx.fail(error.message);
    // The stop command would not find a container that the engine is still making.
    await start?.creation;
    throw error;
  }
}

/** The declared variables are the container's. `NODE_OPTIONS` or `LD_PRELOAD` among them would break the helper. */
function shieldHelper({ declaredEnv, setEnv }: ServiceContext): void {
  const names = Object.keys(declaredEnv).filter((name) => name !== 'SLIPWAY_SERVICE_ID');
  setEnv({ ...Object.fromEntries(names.map((name) => [name, process.env[name]])), NODE_OPTIONS: undefined });
}
