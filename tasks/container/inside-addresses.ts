import type { ContainerSummary } from './engine.js';
import type { ContainerPlan } from './options.js';

/** The name under which a container reaches the machine that runs the build. */
export const HOST_NAME = 'host.docker.internal';
const LOOPBACK = '127.0.0.1';

type Peer = Pick<ContainerPlan, 'self' | 'port' | 'ports' | 'urlAt'>;

export interface AddressContext {
  /** The other containers that the config defines. */
  peers: readonly Peer[];
  running: readonly ContainerSummary[];
  /** Fills in late values as they are seen from outside. */
  resolve: (text: string) => string;
  /** Where its own ports are published, if not on the loopback address. */
  remoteHost?: string;
}

/**
 * Fills in late values for use inside a container, where the loopback address is the container itself.
 * Its own address stays the outside one, for a server that tells its clients where to find it.
 */
export function fillForInside(text: string, own: Peer, context: AddressContext): string {
  const { peers, resolve, remoteHost = LOOPBACK } = context;
  const pairs: [late: string, value: string][] = [
    [own.self.host, remoteHost],
    [own.self.url, `http://${remoteHost}:${own.self.port}`],
    ...peers.flatMap((peer) =>
      lateValuesOf(peer).some((late) => text.includes(late)) ? insideValues(peer, context) : [],
    ),
  ];
  // A loopback address that the user typed is not changed.
  return pairs
    .reduce((filled, [late, value]) => filled.replaceAll(late, value), text)
    .split(LOOPBACK)
    .map((part) => resolve(part).replaceAll(LOOPBACK, HOST_NAME))
    .join(LOOPBACK);
}

function lateValuesOf({ self }: Peer): string[] {
  return [self.host, self.port, self.url, ...Object.values(self.ports)];
}

function insideValues({ self, port, ports, urlAt }: Peer, { running, resolve }: AddressContext): [string, string][] {
  const latePort = port === undefined ? Object.values(self.ports)[0] : self.port;
  if (latePort === undefined) return [];
  // A detached container was not started by this run, so only the engine knows it.
  const published = Number(resolve(latePort));
  const found = running.find(({ Ports }) => Ports?.some(({ PublicPort }) => PublicPort === published));
  const ip = Object.values(found?.NetworkSettings.Networks ?? {})[0]?.IPAddress;
  if (!ip) return [];
  const named = Object.entries(self.ports).map(([name, late]): [string, string] => [late, String(ports[name])]);
  if (port === undefined) return [[self.host, ip], ...named];
  return [
    [self.host, ip],
    [self.port, String(port)],
    [self.url, urlAt?.(ip, port) ?? `http://${ip}:${port}`],
    ...named,
  ];
}
