import type { ProcessTree } from '../processes/process-tree.js';
import { system } from '../processes/system.js';
import { now } from '../support/time.js';
import type { Address } from './address.js';

const INTERVAL = 1000;

/**
 * Warns once if a starting service listens, but not on its port. It is no error, because a server may open a port for
 * its debugger or its metrics long before the main one. The caller clears the returned timer.
 */
export function watchForOtherPort(
  tree: ProcessTree,
  address: Address,
  warn: (message: string) => void,
): NodeJS.Timeout | undefined {
  if (!system.portsOf || address.port === undefined) return undefined;
  let earlier: number[] = [];
  let pausedUntil = 0;
  const timer = setInterval(() => {
    const started = now();
    if (started < pausedUntil) return;
    const ports = system.portsOf?.(tree.members().map(({ pid }) => pid)) ?? [];
    // Where asking takes other programs, it blocks the readiness checks. So it gets a tenth of the time at most.
    pausedUntil = started + 10 * (now() - started);
    const others = ports.filter((port) => !Object.values(address.ports).includes(port));
    // Some servers hold a port for a moment, to see if it is free.
    const other = others.find((port) => earlier.includes(port));
    earlier = others;
    const isListening = ports.includes(address.port ?? 0);
    if (isListening || other !== undefined) clearInterval(timer);
    if (!isListening && other !== undefined)
      warn(
        `it listens on port ${other}, but Slipway is waiting for port ${address.port}. Make it read PORT, or set "port: ${other}".`,
      );
  }, INTERVAL);
  return timer;
}
