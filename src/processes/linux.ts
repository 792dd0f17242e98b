import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { ignoreErrors } from '../support/errors.js';
import type { Platform, ProcessEntry } from './platform.js';

// Any address, 127.0.0.1 and ::1, as /proc/net writes them.
const LOCAL_ADDRESS = /^(0+|(0+FFFF0000)?0100007F|0+01000000)$/;
const LISTENING = '0A';

// Beyond this many ids, it is cheaper to list the folder than to try each.
const MOST_IDS_TO_TRY = 32;
const TICKS_PER_SECOND = 100;

// A process can vanish between any two reads. Callers do not take a missing entry as proof that it has.
const read = (path: string): string => ignoreErrors(() => readFileSync(path, 'utf8')) ?? '';
const readLink = (path: string): string => ignoreErrors(() => readlinkSync(path)) ?? '';

let isOwnProc: boolean | undefined;

/** /proc may be missing, or belong to another PID namespace, where the same ids mean other processes. */
function hasProc(): boolean {
  return (isOwnProc ||= readLink('/proc/self') === String(process.pid));
}

function allPids(): number[] {
  return (ignoreErrors(() => readdirSync('/proc')) ?? []).map(Number).filter(Number.isInteger);
}

function lastId(): number {
  return hasProc() ? Number(read('/proc/loadavg').split(' ')[4]) : NaN;
}

function idsStartedSince(time: number): number[] | undefined {
  const started = readStat(process.pid)?.startTime ?? NaN;
  const age = parseFloat(read('/proc/uptime')) - started / TICKS_PER_SECOND;
  // No system uses up all its ids in a second. So unless they have wrapped around, a later process has a higher one.
  if (!(time >= started && age >= 0 && age < 1)) return undefined;
  const pids = allPids();
  return lastId() >= process.pid ? pids.filter((pid) => pid >= process.pid) : pids;
}

function idsAfter(first: number): number[] | undefined {
  const last = lastId();
  // The ids have wrapped around, or the system does not report the last one.
  if (!(last >= first)) return undefined;
  if (last - first > MOST_IDS_TO_TRY) return allPids().filter((pid) => pid > first);
  return Array.from({ length: last - first }, (_, index) => first + 1 + index).filter((pid) =>
    existsSync(`/proc/${pid}`),
  );
}

function readStat(pid: number): (ProcessEntry & { foregroundGroup: number }) | undefined {
  const stat = hasProc() ? read(`/proc/${pid}/stat`) : '';
  if (stat === '') return undefined;
  // The name may itself hold spaces and brackets.
  const nameEnd = stat.lastIndexOf(')');
  const fields = stat.slice(nameEnd + 2).split(' ');
  return {
    pid,
    name: stat.slice(stat.indexOf('(') + 1, nameEnd),
    parent: Number(fields[1]),
    group: Number(fields[2]),
    session: Number(fields[3]),
    foregroundGroup: Number(fields[5]),
    startTime: Number(fields[19]),
    // A zombie's other threads hold its sockets until the last of them is gone.
    ended: (fields[0] === 'Z' || fields[0] === 'X') && Number(fields[17]) <= 1,
  };
}

/** The listening sockets in the rows of /proc/net that have `text`. */
function listeningSockets(text = ''): { socket: string; port: number; isLocal: boolean }[] {
  const rows = (read('/proc/net/tcp') + read('/proc/net/tcp6')).split('\n').filter((row) => row.includes(text));
  return rows.flatMap((row) => {
    const [, local = '', , state, , , , , , inode] = row.trim().split(/\s+/);
    const [address = '', port = ''] = local.split(':');
    if (state !== LISTENING) return [];
    return { socket: `socket:[${inode}]`, port: parseInt(port, 16), isLocal: LOCAL_ADDRESS.test(address) };
  });
}

function localSocketsOn(port: number): string[] {
  return listeningSockets(`:${port.toString(16).toUpperCase().padStart(4, '0')}`).flatMap((found) =>
    found.port === port && found.isLocal ? found.socket : [],
  );
}

function descriptorsOf(pid: number): string[] {
  return (ignoreErrors(() => readdirSync(`/proc/${pid}/fd`)) ?? []).map((name) => `/proc/${pid}/fd/${name}`);
}

function holds(pid: number, socket: string): boolean {
  return descriptorsOf(pid).some((descriptor) => readLink(descriptor) === socket);
}

let epoch: string | undefined;

export const linux: Platform = {
  startTimeSlack: 0,
  epoch: () => (epoch ??= `${read('/proc/sys/kernel/random/boot_id').trim()}${readLink('/proc/self/ns/pid')}`),
  identify: (pid) => ({ pid, startTime: readStat(pid)?.startTime ?? 0 }),
  list: (pids = allPids()) => pids.flatMap((pid) => readStat(pid) ?? []),
  idsAfter,
  idsStartedSince,
  isInForeground() {
    const self = readStat(process.pid);
    return self !== undefined && self.group === self.foregroundGroup;
  },
  withEnvironment: (pids, text) => pids.filter((pid) => read(`/proc/${pid}/environ`).includes(text)),
  outputPipes: (pid) =>
    (hasProc() ? [1, 2] : []).map((fd) => readLink(`/proc/${pid}/fd/${fd}`)).filter((to) => /^(socket|pipe):/.test(to)),
  listeners: (port, likely) =>
    (hasProc() ? localSocketsOn(port) : []).map((socket) => {
      const expected = likely.find((pid) => holds(pid, socket));
      return expected === undefined ? allPids().filter((pid) => holds(pid, socket)) : [expected];
    }),
  portsOf(pids) {
    const held = new Set(hasProc() ? pids.flatMap(descriptorsOf).map(readLink) : []);
    return listeningSockets().flatMap(({ socket, port }) => (held.has(socket) ? port : []));
  },
};
