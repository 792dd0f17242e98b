import { once } from 'node:events';
import type { ServiceContext, StartedService } from 'slipway';
import type { GenericContainer, StartedTestContainer } from 'testcontainers';
import { errorMessage } from '../../src/support/errors.js';
import { unlessAborted } from '../../src/support/time.js';
import { createBuilder, type BuilderHooks } from './builder.js';
import { SERVICE_LABEL } from './engine.js';
import { ENGINE_VARIABLE, GRACE_VARIABLE, helperCommand, helperVariables } from './helper.js';
import { fillForInside, HOST_NAME } from './inside-addresses.js';
import type { ContainerPlan } from './options.js';
import { waitForCommand, waitForListener, wordsOf } from './probes.js';
import { ContainerError, openRuntime, type Runtime } from './runtime.js';

const PORT_TAKEN = /already (in use|allocated)/;

/** A container's `start`. If it throws, the stop command removes whatever was created. */
export async function startContainer(
  plan: ContainerPlan,
  all: readonly ContainerPlan[],
  ctx: ServiceContext,
): Promise<StartedService> {
  resetHelperEnv(ctx);
  let start: ContainerStart | undefined;
  try {
    ctx.signal.throwIfAborted();
    ctx.waitingFor('a container engine');
    const runtime = await unlessAborted(openRuntime(ctx.cwd, ctx.log), ctx.signal);
    start = new ContainerStart(plan, all, runtime, ctx);
    const { serviceId } = start;
    const address = await unlessAborted(start.run(), ctx.signal);
    ctx.setEnv({ [GRACE_VARIABLE]: String(plan.stopTimeout) });
    const stop = async (): Promise<void> => {
      // If the stop command is still needed after this, it is because there is no more time.
      ctx.setEnv({ [GRACE_VARIABLE]: '0' });
      const { late } = await runtime.engine.stopAndRemove(serviceId, plan.stopTimeout, ctx.signal);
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

/** The declared variables are meant for the container. `NODE_OPTIONS` or `LD_PRELOAD` would break the helper. */
function resetHelperEnv({ declaredEnv, setEnv }: ServiceContext): void {
  const names = Object.keys(declaredEnv).filter((name) => name !== 'SLIPWAY_SERVICE_ID');
  setEnv({ ...Object.fromEntries(names.map((name) => [name, process.env[name]])), ...helperVariables() });
}

/** One start of a container, from the pull to the checks that are made inside it. */
class ContainerStart implements BuilderHooks {
  readonly serviceId: string;
  /** Once the engine has been asked for the container, this resolves when it has answered. */
  creation?: Promise<void>;
  #endCreation = (): void => {};
  #id?: string;

  constructor(
    private readonly plan: ContainerPlan,
    private readonly all: readonly ContainerPlan[],
    private readonly runtime: Runtime,
    private readonly ctx: ServiceContext,
  ) {
    this.serviceId = String(ctx.env.SLIPWAY_SERVICE_ID);
  }

  async run(): Promise<Omit<StartedService, 'stop'>> {
    const { plan, ctx } = this;
    const fill = await this.#addressResolver();
    const builder = this.#builder(fill);
    ctx.waitingFor('its "configure" function', 'it did not return');
    await plan.configure?.(builder, ctx);
    // The reaper of testcontainers needs an image of its own, and would remove a detached container.
    builder.withAutoCleanup(false).withLabels({ [SERVICE_LABEL]: this.serviceId, 'slipway.service': ctx.name });
    const container = await this.#start(builder);

    const { port, readyCommand } = plan;
    if (port !== undefined && plan.mustListen) await waitForListener(container, port, ctx);
    if (readyCommand) {
      await waitForCommand(
        container,
        typeof readyCommand === 'string' ? fill(readyCommand) : readyCommand.map(fill),
        ctx,
      );
    }
    const ports = Object.entries(plan.ports).map(([name, inside]) => [name, container.getMappedPort(inside)] as const);
    return {
      host: this.runtime.remoteHost,
      port: port && container.getMappedPort(port),
      ports: Object.fromEntries(ports),
    };
  }

  creating(): void {
    this.ctx.signal.throwIfAborted();
    this.ctx.setEnv({ [ENGINE_VARIABLE]: JSON.stringify(this.runtime.engine.address) });
    this.ctx.waitingFor('the container to start');
    this.creation = new Promise((resolve) => (this.#endCreation = resolve));
  }

  async created(id: string): Promise<void> {
    this.#id = id;
    this.#endCreation();
    this.ctx.signal.throwIfAborted();
    await this.ctx.follow(helperCommand('follow'));
  }

  waitFailed(error: unknown): void {
    this.ctx.fail(`the wait strategy from its "configure" failed: ${causeOf(error)}`);
  }

  async #addressResolver(): Promise<(text: string) => string> {
    const { plan, ctx, runtime } = this;
    const peers = this.all.filter((other) => other !== plan);
    const running = peers.length > 0 ? await runtime.engine.list() : [];
    return (text) =>
      fillForInside(text, plan, { peers, running, resolve: ctx.resolve, remoteHost: runtime.remoteHost });
  }

  #builder(fill: (text: string) => string): GenericContainer {
    const { plan, ctx } = this;
    const builder = createBuilder(this.runtime, plan, this);
    const env = { ...ctx.declaredEnv };
    for (const [name, value] of Object.entries(plan.env)) if (typeof value === 'string') env[name] = fill(value);
    builder.withEnvironment(env);
    const command = wordsOf(plan.command, ctx.args).map(fill);
    if (command.length > 0) builder.withCommand(command);
    if ([Object.values(env), command, plan.readyCommand ?? []].flat().some((text) => text.includes(HOST_NAME))) {
      builder.withExtraHosts([{ host: HOST_NAME, ipAddress: 'host-gateway' }]);
    }
    for (const [name, container] of Object.entries(plan.ports))
      builder.withExposedPorts({ container, host: ctx.ports[name] ?? 0 });
    if (plan.port !== undefined) builder.withExposedPorts({ container: plan.port, host: ctx.port });
    return builder;
  }

  async #start(builder: GenericContainer): Promise<StartedTestContainer> {
    const { plan, ctx, runtime } = this;
    ctx.waitingFor(
      `the image ${plan.image}`,
      'it was still being pulled. Pull it beforehand, or raise "ready.timeout"',
    );
    try {
      return await builder.start();
    } catch (error) {
      this.#endCreation();
      ctx.signal.throwIfAborted();
      // If the container ran and exited, the `follow` helper reports its status and last lines.
      const state = this.#id && (await runtime.engine.stateOf(this.#id));
      if (this.#id && state !== 'created' && state !== 'running' && !ctx.signal.aborted)
        await once(ctx.signal, 'abort');
      throw new ContainerError(this.#explain(causeOf(error)));
    }
  }

  #explain(cause: string): string {
    const { image } = this.plan;
    // testcontainers does not notice a pull that fails halfway.
    if (!this.creation || /no such image/i.test(cause)) {
      return `cannot get the image ${image}: ${cause}. Check its name, the network and your login to its registry.`;
    }
    // The runner recognises these words, and tries another port.
    const { port } = this.ctx;
    if (PORT_TAKEN.test(cause) && cause.includes(`:${port}`)) return `its address is already in use: port ${port}`;
    return `the container could not start: ${cause}`;
  }
}

function causeOf(error: unknown): string {
  return errorMessage(error)
    .replace(/^\(HTTP code \d+\) [^-]*- /, '')
    .replace(/[.\s]+$/, '');
}
