import type { Command, ReadyOptions, ServiceAddress, ServiceContext, ServiceSettings } from 'slipway';

/* eslint-disable @typescript-eslint/ban-ts-comment -- Only a doc comment reaches the declaration file. */
/** @ts-ignore The testcontainers package is optional. Without it, this is `any`. */
type Builder = import('testcontainers').GenericContainer;

type OrOfSelf<Value, PortName extends string> = Value | ((self: ServiceAddress<NoInfer<PortName>>) => Value);

/** How to tell that a container is ready. All the checks given must pass. */
export interface ContainerReadyOptions extends Omit<ReadyOptions, 'anyListener'> {
  /** A command exits with 0. It runs inside the container. */
  command?: Command;
  /** `port` is open inside the container and from outside. It is checked unless this is `false` or `http` is set. */
  tcp?: boolean;
  /** A line of the container's output matches. Colour codes are ignored. */
  log?: RegExp;
  /** Milliseconds to wait, including the time to pull the image. 60,000 by default. */
  timeout?: number;
}

/** The options of `container()`. */
export interface ContainerOptions<PortName extends string = never> extends Omit<
  ServiceSettings<PortName>,
  'port' | 'ports' | 'ready' | 'stopCommand' | 'cwd'
> {
  /** The image, such as `postgres:17`. It is pulled if the engine lacks it. */
  image: string;
  /** The port inside the container. The service's `port` and `url` have the free port that it is published on. */
  port?: number;
  /**
   * Further ports inside the container, by name. The service's `ports` has the published ones.
   *
   * @example { admin: 15672 }
   */
  ports?: Readonly<Record<PortName, number>>;
  /** Publishes `port` on this port instead of a free one. */
  hostPort?: number;
  /** The container's variables. It inherits none. Another service's address is given as seen from inside. */
  env?: ServiceSettings<PortName>['env'];
  /** Replaces the image's `CMD`. A string is run by `sh -c` in the container. */
  command?: OrOfSelf<Command, PortName>;
  /** How to tell that it is ready. By default, `port` must accept a connection. */
  ready?: OrOfSelf<ContainerReadyOptions, PortName>;
  /** The signal that asks it to stop. The image's own by default. */
  stopSignal?: `SIG${string}`;
  /**
   * Gets the testcontainers builder, with the options above applied, just before the start.
   * List the files that it copies or mounts in `inputs`.
   *
   * @example (builder) => builder.withTmpFs({ '/var/lib/postgresql/data': 'rw' })
   */
  configure?: (builder: Builder, ctx: ServiceContext<NoInfer<PortName>>) => unknown;
}

/** A container's own options, once those that are functions of its address have been called. */
export interface ContainerPlan extends Pick<ContainerOptions<string>, 'image' | 'port' | 'stopSignal' | 'configure'> {
  self: ServiceAddress;
  ports: Readonly<Record<string, number>>;
  env: Readonly<Record<string, unknown>>;
  command?: Command;
  readyCommand?: Command;
  /** Whether something inside must listen on `port` before the container is ready. */
  mustListen: boolean;
  stopTimeout: number;
  /** Its URL at an address, if that is not an HTTP one. */
  urlAt?: (host: string, port: number) => string;
}
