// It shares no code with src/processes, so that it still finds a process that a bug there would miss.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

const LISTENING = '0A';

export interface Survivor {
  pid: number;
  command: string;
}

/** The living processes that work in `folder`, or have its path in their environment. */
export function processesOf(folder: string): Survivor[] {
  const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
  return pids.flatMap((pid) => {
    try {
      const belongs =
        readlinkSync(`/proc/${pid}/cwd`) === folder || readFileSync(`/proc/${pid}/environ`, 'utf8').includes(folder);
      return belongs ? [{ pid, command: readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ') }] : [];
    } catch {
      // It has ended, or is another user's.
      return [];
    }
  });
}

/** Those of `ports` that something listens on. */
export function boundAmong(ports: readonly number[]): number[] {
  const rows = readFileSync('/proc/net/tcp', 'utf8').split('\n');
  const bound = rows.flatMap((row) => {
    const [, local = '', , state] = row.trim().split(/\s+/);
    return state === LISTENING ? [Number.parseInt(local.slice(-4), 16)] : [];
  });
  return ports.filter((port) => bound.includes(port));
}
