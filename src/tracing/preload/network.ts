import net from 'node:net';
import { resolve } from 'node:path';
import { ignoreErrors } from '../../support/errors.js';
import type { Endpoint } from '../trace.js';
import { intercept, isObject } from './intercept.js';
import { report, reportOnce } from './report.js';

const { now } = Date;

/** TLS, HTTP, HTTP/2 and fetch all go through the sockets and servers of `node:net`. */
export function watchNetwork(): void {
  intercept<net.Socket>(net.Socket.prototype, 'connect', (call, args, socket) => {
    const result = call(args);
    const to = ignoreErrors(() => endpointOf(args));
    if (to) {
      reportOnce('connecting', to);
      socket.prependOnceListener('connect', () => reportOnce('connected', to));
    }
    return result;
  });

  const emitter = Object.getPrototypeOf(net.Server.prototype) as NodeJS.EventEmitter;
  Object.defineProperty(net.Server.prototype, 'emit', {
    configurable: true,
    writable: true,
    value: function emit(this: net.Server, ...args: [string, ...unknown[]]): boolean {
      ignoreErrors(() => onServerEvent(this, args[0], args[1]));
      return emitter.emit.apply(this, args);
    },
  });
}

const addresses = new WeakMap<net.Server, number | string>();

function onServerEvent(server: net.Server, event: string, subject: unknown): void {
  if (event === 'listening') {
    const address = server.address();
    if (address === null) return;
    const place = typeof address === 'string' ? socketPath(address) : address.port;
    addresses.set(server, place);
    report('listening', place);
  } else if (event === 'close') {
    const place = addresses.get(server);
    if (addresses.delete(server) && place !== undefined) report('closed', place);
  } else if (event === 'connection') {
    const { localPort, remotePort = 0 } = subject as net.Socket;
    if (localPort) report('accepted', { at: now(), localPort, remotePort });
  }
}

function endpointOf(args: unknown[]): Endpoint {
  // `net.connect` passes its arguments on as one array.
  const [first, second] = Array.isArray(args[0]) ? (args[0] as unknown[]) : args;
  const isPath = typeof first === 'string' && !(Number(first) >= 0);
  const { path, host, port } = isObject(first) ? first : { path: isPath && first, host: second, port: first };
  if (typeof path === 'string' && path) return { path: socketPath(path) };
  return { host: typeof host === 'string' && host ? host : 'localhost', port: Number(port) };
}

/** Linux's abstract sockets and Windows's pipes have names that are not files. */
function socketPath(path: string): string {
  return path.startsWith('\0') || path.startsWith('\\\\') ? path : resolve(path);
}
