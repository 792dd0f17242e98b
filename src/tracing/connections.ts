import { hostname, networkInterfaces } from 'node:os';
import { ignoreErrors } from '../support/errors.js';
import type { Endpoint } from './trace.js';

/** tsx's loader always tries to tell a watching parent which files it has loaded. No answer comes back. */
const TSX_PARENT = /[\\/]tsx-[^\\/]+[\\/]\d+\.pipe$/;

type Address = number | string;

/** Tells the connections that observed processes made to each other from those that went elsewhere. */
export class Connections {
  /** How many listeners are open at each address that ever had one. */
  readonly #listeners = new Map<Address, number>();
  readonly #attempts = new Map<string, Endpoint>();
  readonly #triedWhileClosed = new Set<Address>();
  /** A process may listen on a port only to see that it is free, and then give it to a container. */
  readonly #takenOver = new Set<Address>();

  listening(address: Address): void {
    this.#listeners.set(address, (this.#listeners.get(address) ?? 0) + 1);
    this.#triedWhileClosed.delete(address);
  }

  closed(address: Address): void {
    this.#listeners.set(address, (this.#listeners.get(address) ?? 1) - 1);
  }

  connecting(to: Endpoint): void {
    this.#attempts.set(JSON.stringify(to), to);
    if (this.#listeners.get(addressOf(to)) === 0) this.#triedWhileClosed.add(addressOf(to));
  }

  connected(to: Endpoint): void {
    if (this.#triedWhileClosed.has(addressOf(to))) this.#takenOver.add(addressOf(to));
  }

  get ports(): number[] {
    return [...this.#listeners.keys()].filter((address) => typeof address === 'number');
  }

  get toOthers(): Endpoint[] {
    const isOwn = (to: Endpoint): boolean =>
      this.#listeners.has(addressOf(to)) && !this.#takenOver.has(addressOf(to)) && ('path' in to || isLocal(to.host));
    return [...this.#attempts.values()].filter((to) => !isOwn(to) && !('path' in to && TSX_PARENT.test(to.path)));
  }
}

function addressOf(to: Endpoint): Address {
  return 'path' in to ? to.path : to.port;
}

function isLocal(host: string): boolean {
  if (/^((.+\.)?localhost\.?|(::ffff:)?127(\.\d+){3}|0\.0\.0\.0|::1?)$/i.test(host)) return true;
  const interfaces = Object.values(ignoreErrors(networkInterfaces) ?? {}).flat();
  return host === hostname() || interfaces.some((entry) => entry?.address === host);
}
