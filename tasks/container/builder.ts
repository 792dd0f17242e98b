import type { GenericContainer, WaitStrategy } from 'testcontainers';
import type { Runtime } from './runtime.js';

/** Callbacks for the stages of a container's start. If one throws, the start fails. */
export interface BuilderHooks {
  /** The image is there, and the engine is about to be asked for the container. */
  creating(): void;
  /** It exists, and is about to be started. */
  created(id: string): Promise<void>;
  /** A wait strategy from `configure` has failed, and testcontainers is about to kill the container. */
  waitFailed(error: unknown): void;
}

// Slipway does the waiting: testcontainers would check only every 100 ms, and could not be interrupted.
const NO_WAIT = {
  waitUntilReady: () => Promise.resolve(),
  withStartupTimeout: () => NO_WAIT,
  isStartupTimeoutSet: () => false,
  getStartupTimeout: () => 0,
} as WaitStrategy;

/** A testcontainers builder. The hooks and the settings used here are those that it offers to subclasses. */
export function createBuilder(
  { library, remoteHost }: Runtime,
  { image, stopSignal }: { image: string; stopSignal?: string },
  hooks: BuilderHooks,
): GenericContainer {
  class Builder extends library.GenericContainer {
    override withWaitStrategy(strategy: WaitStrategy): this {
      const watched = Object.create(strategy) as WaitStrategy;
      watched.waitUntilReady = (...args) =>
        strategy.waitUntilReady.apply(watched, args).catch((error: unknown) => {
          hooks.waitFailed(error);
          throw error;
        });
      return super.withWaitStrategy(watched);
    }

    protected override beforeContainerCreated(): Promise<void> {
      this.createOpts.StopSignal = stopSignal;
      // A test database with a weak password must not be open to the whole network.
      const bindings = (this.hostConfig.PortBindings ?? {}) as Record<string, { HostIp?: string }[]>;
      if (!remoteHost) for (const binding of Object.values(bindings).flat()) binding.HostIp ??= '127.0.0.1';
      return Promise.resolve(hooks.creating());
    }

    protected override containerCreated(id: string): Promise<void> {
      return hooks.created(id);
    }
  }
  return new Builder(image).withWaitStrategy(NO_WAIT);
}
