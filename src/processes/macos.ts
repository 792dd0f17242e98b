import { basename } from 'node:path';
import type { Platform, ProcessEntry } from './platform.js';
import { identifyByClock, linesFrom } from './system-tool.js';

const ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)\s+(\w+ \w+ +\d+ [\d:]+ \d+)\s+(.*)$/;

function list(pids?: readonly number[]): ProcessEntry[] {
  if (pids?.length === 0) return [];
  const selection = pids ? ['-p', pids.join(',')] : ['-A'];
  const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart', 'comm'].flatMap((column) => ['-o', `${column}=`]);
  return linesFrom('/bin/ps', [...selection, ...columns]).flatMap((line) => {
    const [, pid, parent, group, state, started = '', name = ''] = ROW.exec(line) ?? [];
    if (!state) return [];
    const ids = { pid: Number(pid), parent: Number(parent), session: Number(group), group: Number(group) };
    return [{ ...ids, startTime: Date.parse(started), name: basename(name), ended: state.startsWith('Z') }];
  });
}

/** For macOS and the other systems that have `ps` but no /proc. */
export const macos: Platform = {
  // ps reports whole seconds.
  startTimeSlack: 2000,
  epoch: () => '',
  identify: identifyByClock,
  list,
  isInForeground: () =>
    linesFrom('/bin/ps', ['-o', 'stat=', '-p', String(process.pid)])
      .join()
      .includes('+'),
  withEnvironment: (pids, text) =>
    (pids.length === 0 ? [] : linesFrom('/bin/ps', ['eww', '-o', 'pid=', '-o', 'command=', '-p', pids.join(',')]))
      .filter((line) => line.includes(text))
      .map((line) => Number.parseInt(line)),
  outputPipes: () => [],
  listeners(port) {
    const pids = linesFrom('/usr/sbin/lsof', ['-nP', '-t', `-iTCP:${port}`, '-sTCP:LISTEN']).map(Number);
    return pids.length > 0 ? [pids] : [];
  },
};
