import { connect } from 'node:net';
import { errorCode, errorMessage } from '../support/errors.js';
import { LOOPBACK } from './address.js';

const CONNECT_TIMEOUT = 2000;

const probePorts = new Set<number>();

/** Whether a connection from this port may have been one of these probes. */
export function wasProbePort(port: number): boolean {
  return probePorts.has(port);
}

export type Reach = { host: string; problem?: undefined } | { host?: undefined; problem: string };

/** Which address takes a connection. On this machine a server may have bound either loopback address. */
export async function reachPort(host: string, port: number, linger = 0): Promise<Reach> {
  const problem = await tryConnect(host, port, linger);
  if (!problem) return { host };
  const local = host === LOOPBACK || host === 'localhost';
  if (!local || (await tryConnect('::1', port, linger))) return { problem };
  // A server on both addresses may have come up between the two tries, and its address must not depend on that timing.
  return { host: (await tryConnect(host, port, linger)) ? '::1' : host };
}

/** With `linger`, a connection that is dropped within that time, before any data, does not count. */
function tryConnect(host: string, port: number, linger: number): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = connect({ host, port, timeout: CONNECT_TIMEOUT });
    const finish = (problem?: string): void => {
      socket.destroy();
      resolve(problem);
    };
    socket.on('error', (error) => finish(describeNetworkError(error)));
    socket.once('timeout', () => finish(socket.connecting ? 'no answer' : undefined));
    socket.once('data', () => finish());
    socket.once('end', () => finish('the connection was closed at once'));
    socket.once('connect', () => {
      probePorts.add(socket.localPort ?? 0);
      // With nobody listening, the system may pick the same port for both ends and connect the socket to itself.
      if (socket.localPort === port && socket.localAddress === socket.remoteAddress) {
        socket.resetAndDestroy();
        resolve('connection refused');
      } else if (linger > 0) socket.setTimeout(linger);
      else finish();
    });
  });
}

export function describeNetworkError(error: unknown): string {
  return errorCode(error) === 'ECONNREFUSED' ? 'connection refused' : errorMessage(error);
}
