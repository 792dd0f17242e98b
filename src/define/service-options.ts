import type { ServiceContext } from './context.js';
import type { Command, Environment, SharedOptions } from './task-options.js';

/**
 * Where a service listens. These strings are placeholders ("late values"), because the real address is not known yet.
 * Use them in a task's options, alone or in a template literal. They are filled in once the service is ready.
 */
export interface ServiceAddress<PortName extends string = string> {
  /** The host that it listens on, such as `127.0.0.1`. */
  readonly host: string;
  /** Its port. */
  readonly port: string;
  /** `http://host:port`, with no slash at the end, unless the service has another kind of URL. */
  readonly url: string;
  /** The extra ports that the `ports` option asked for. */
  readonly ports: Readonly<Record<PortName, string>>;
}

/** How to tell that a service is ready. Every check that you set must pass. If you set none, `tcp` is used. */
export interface ReadyOptions {
  /** A path or URL that must answer a GET with a status from 200 to 399. Redirects are not followed. */
  http?: string;
  /** The statuses that `http` accepts, instead of 200 to 399. */
  status?: number | readonly number[];
  /** Accepts any TLS certificate, for the `http` check only. */
  insecure?: boolean;
  /** The port must accept a connection. */
  tcp?: boolean;
  /** A line of output must match this. Colours are ignored. A group named `port` sets the service's port. */
  log?: RegExp;
  /** A command that must exit with 0. It receives the service's environment variables. */
  command?: Command;
  /** How long to wait for the service to be ready, in milliseconds. 60,000 by default. */
  timeout?: number;
  /** Accepts any program that listens on the port. Use it if the command has another program do the listening. */
  anyListener?: boolean;
}

/** What `start` returns. */
export interface StartedService<PortName extends string = string> {
  /** Its port, if that is not `ctx.port`. */
  port?: number;
  /** Its host, if that is not this machine. */
  host?: string;
  /** Its extra ports, if those are not `ctx.ports`. */
  ports?: Readonly<Partial<Record<PortName, number>>>;
  /** Its `url`, if that is not `http://host:port`. A database gives its connection string. */
  url?: string;
  /** Stops the service. It must finish within `stopTimeout`. */
  stop: () => unknown;
}

/** A service's options without `command` and `start`, for service types of your own. */
export interface ServiceSettings<PortName extends string = never> extends SharedOptions {
  /** Environment variables to set. A function receives the service's own address. `PORT` is set for you. */
  env?: Environment | ((self: ServiceAddress<NoInfer<PortName>>) => Environment);
  /** A fixed port, or `false` for no port. By default, a free port is chosen. */
  port?: number | false;
  /**
   * Names of extra ports. A free port is chosen for each, and is available as `ports.NAME` on the address. With
   * `'as-used'`, the names are those that the config reads from there.
   */
  ports?: readonly PortName[] | 'as-used';
  /** How to tell that the service is ready. A function receives the service's own address. */
  ready?: ReadyOptions | ((self: ServiceAddress<NoInfer<PortName>>) => ReadyOptions);
  /** A line of output that matches one of these fails the build. */
  failOn?: RegExp | readonly RegExp[];
  /** Under `isolate`, all test files use one copy of this service, and of the services that it uses. */
  shared?: boolean;
  /** The signal that asks it to stop. `SIGTERM` by default. */
  stopSignal?: `SIG${string}`;
  /** How long it may take to stop before it is killed, in milliseconds. 5,000 by default. */
  stopTimeout?: number;
  /**
   * A command that stops the service. If you set it, `command` may exit with 0 and leave a daemon running. With
   * `start`, it is used instead of `stop` once Slipway has exited, so the service can be detached.
   */
  stopCommand?: Command | ((self: ServiceAddress<NoInfer<PortName>>) => Command);
  /**
   * For `isolate`: makes a copy of the running service, more cheaply than a start. Its set-up tasks then run only once,
   * against the original.
   */
  copy?: (
    ctx: ServiceContext,
    original: { host: string; port?: number; ports: Readonly<Record<string, number>>; url?: string },
  ) => StartedService | Promise<StartedService>;
}

interface CommandService<PortName extends string> {
  /**
   * The command to run. A string runs in the shell, and an array runs without one.
   *
   * @example (self) => `vite preview --port ${self.port}`
   */
  command: Command | ((self: ServiceAddress<NoInfer<PortName>>) => Command);
  start?: never;
}

interface CodeService<PortName extends string> {
  /** Starts the service from code, instead of `command`. */
  start: (ctx: ServiceContext<NoInfer<PortName>>) => StartedService<PortName> | Promise<StartedService<PortName>>;
  command?: never;
}

/** The options of `service()`. */
export type ServiceOptions<PortName extends string = never> = ServiceSettings<PortName> &
  (CommandService<PortName> | CodeService<PortName>);
