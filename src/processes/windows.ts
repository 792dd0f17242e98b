import type { Platform, ProcessEntry } from './platform.js';
import { identifyByClock, linesFrom } from './system-tool.js';

const LIST_PROCESSES = `Get-CimInstance Win32_Process | Where-Object CreationDate | ForEach-Object {
  '{0} {1} {2} {3}' -f $_.ProcessId, $_.ParentProcessId, ([DateTimeOffset]$_.CreationDate).ToUnixTimeMilliseconds(), $_.Name
}`;

function list(pids?: readonly number[]): ProcessEntry[] {
  return linesFrom('powershell.exe', ['-NoProfile', '-NonInteractive', '-Command', LIST_PROCESSES])
    .map((line) => {
      const [pid, parent, startTime, ...name] = line.split(' ');
      // On Windows an orphan keeps its parent's id, so that id can serve as a session id.
      const ids = { pid: Number(pid), parent: Number(parent), session: Number(parent), group: 0 };
      return { ...ids, startTime: Number(startTime), name: name.join(' ').replace(/\.exe$/i, '') };
    })
    .filter(({ pid }) => pids?.includes(pid) ?? true);
}

/** Windows has no process groups and hides other processes' environments, so a tree is found by parent ids. */
export const windows: Platform = {
  startTimeSlack: 2000,
  epoch: () => '',
  identify: identifyByClock,
  list,
  isInForeground: () => true,
  withEnvironment: () => [],
  outputPipes: () => [],
  listeners: (port) =>
    linesFrom('netstat.exe', ['-ano'])
      .map((line) => line.trim().split(/\s+/))
      // The state is in the system's language, but only a listener has no remote port.
      .filter(
        ([protocol, local, remote]) => protocol === 'TCP' && local?.endsWith(`:${port}`) && remote?.endsWith(':0'),
      )
      .map((columns) => [Number(columns.at(-1))]),
};
