// docs/reference/platforms.md lists the flags that are used here, with what Apple's manuals say about each.
import { basename } from 'node:path';
import type { Platform, ProcessEntry } from './platform.js';
import { identifyByClock, linesFrom } from './system-tool.js';

const ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)\s+(\w+ \w+ +\d+ [\d:]+ \d+)\s*(.*)$/;
// Any address, 127.0.0.1 and ::1, as lsof writes them.
const LOCAL_ADDRESS = /^(\*|127\.0\.0\.1|\[::(1|(ffff:)?127\.0\.0\.1)\]):/;
// ps reports whole seconds.
const START_TIME_SLACK = 2000;
// The user's variables could change the output. In a local time zone, an hour occurs twice each year.
const TOOL_VARIABLES = { PATH: '/bin:/usr/sbin:/usr/bin:/usr/local/sbin', LC_ALL: 'C', TZ: 'UTC0' };

const ps = (...args: string[]): string[] => linesFrom('ps', args, TOOL_VARIABLES);

function list(pids?: readonly number[]): ProcessEntry[] {
  if (pids?.length === 0) return [];
  const selection = pids ? ['-p', pids.join(',')] : ['-A'];
  const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart', 'comm'].flatMap((column) => ['-o', `${column}=`]);
  return ps(...selection, ...columns).flatMap((line) => {
    const [, pid, parent, group, state, started, name = ''] = ROW.exec(line) ?? [];
    if (!state) return [];
    const ids = { pid: Number(pid), parent: Number(parent), session: Number(group), group: Number(group) };
    return [{ ...ids, startTime: Date.parse(`${started} UTC`), name: basename(name), ended: state.startsWith('Z') }];
  });
}

/** `socket` is the same for all processes that share one. */
function listeningSockets(...selection: string[]): { pid: number; socket: string; address: string }[] {
  let [pid, device] = [0, ''];
  // Each line has one field, after the letter that names it. A file's name comes after its other fields.
  return linesFrom('lsof', ['-nP', '-Fpfdn', ...selection, '-sTCP:LISTEN'], TOOL_VARIABLES).flatMap((line) => {
    const [field, value] = [line[0], line.slice(1)];
    if (field === 'p') pid = Number(value);
    if (field === 'f' || field === 'd') device = field === 'd' ? value : '';
    return field === 'n' ? { pid, socket: `${device} ${value}`, address: value } : [];
  });
}

/** For macOS and the other systems that have `ps` but no /proc. */
export const macos: Platform = {
  startTimeSlack: START_TIME_SLACK,
  // ps gives the time of the fork. The clock is read later: a shell may work for long before it calls `exec`, and the
  // system may hold up a new program to check it. But a process that reuses the id can only start after that reading.
  isSame: (entry, id) => entry.startTime <= id.startTime + START_TIME_SLACK,
  epoch: () => '',
  identify: identifyByClock,
  list,
  isInForeground: () => ps('-o', 'stat=', '-p', String(process.pid)).join().includes('+'),
  withEnvironment: (pids, text) =>
    (pids.length === 0 ? [] : ps('eww', '-o', 'pid=', '-o', 'command=', '-p', pids.join(',')))
      .filter((line) => line.includes(text))
      .map((line) => Number.parseInt(line)),
  outputPipes: () => [],
  listeners(port) {
    // Several programs can listen on one port, each at another address.
    const holders = new Map<string, number[]>();
    for (const { pid, socket, address } of listeningSockets(`-iTCP:${port}`))
      if (LOCAL_ADDRESS.test(address)) holders.set(socket, [...(holders.get(socket) ?? []), pid]);
    return [...holders.values()];
  },
  portsOf: (pids) =>
    (pids.length === 0 ? [] : listeningSockets('-a', '-p', pids.join(','), '-iTCP')).map(({ address }) =>
      Number(address.split(':').at(-1)),
    ),
  hasProtectedPrograms: true,
};
