// The fallback for when koffi cannot be loaded. It uses the programs that come with Windows, and has no job objects.
import { spawn, type ChildProcess } from 'node:child_process';
import type { ProcessEntry, WindowsPlatform } from './platform.js';
import { linesFrom } from './system-tool.js';
import { quoteForProgram, resolveCommand, systemProgram } from './win32/command-line.js';
import type { ProcessRow } from './win32/process-table.js';

const LIST_PROCESSES = `Get-CimInstance Win32_Process | Where-Object CreationDate | ForEach-Object {
  '{0} {1} {2} {3}' -f $_.ProcessId, $_.ParentProcessId, ([DateTimeOffset]$_.CreationDate).ToUnixTimeMilliseconds(), $_.Name
}`;
// A detached process has no console, so each of its children would open a window. Through this one, they share a hidden one.
const LAUNCHER = `const { file, args, nodeOptions } = JSON.parse(process.argv[1]);
const env = { ...process.env, NODE_OPTIONS: nodeOptions };
child_process
  .spawn(file, args, { argv0: '"' + file + '"', env, stdio: 'inherit', windowsHide: true, windowsVerbatimArguments: true })
  .on('exit', (code) => process.exit(code ?? 1));`;
// Node's clock can be a tick behind the system's.
const CLOCK_ERROR = 50;
const LONGEST_START = 60_000;

/** Node has a handle to each of these, so their ids cannot have been reused. */
const children = new Map<number, ChildProcess>();

/** An orphan keeps the id of its dead parent, and that id may be reused. So it must not stand in for a session. */
export function entryOf(row: ProcessRow): ProcessEntry {
  return { ...row, name: row.name.replace(/\.exe$/i, ''), session: 0, group: 0 };
}

function list(pids?: readonly number[]): ProcessEntry[] {
  if (pids?.length === 0) return [];
  const powershell = systemProgram('WindowsPowerShell\\v1.0\\powershell.exe');
  return linesFrom(powershell, ['-NoProfile', '-NonInteractive', '-Command', LIST_PROCESSES])
    .map((line) => line.split(' '))
    .map(([pid, parent, startTime, ...name]) =>
      entryOf({ pid: Number(pid), parent: Number(parent), startTime: Number(startTime), name: name.join(' ') }),
    )
    .filter(({ pid }) => pids?.includes(pid) ?? true);
}

function taskkill(pids: readonly number[], ...flags: string[]): void {
  if (pids.length > 0)
    linesFrom(systemProgram('taskkill.exe'), [...flags, ...pids.flatMap((pid) => ['/PID', `${pid}`])]);
}

export const windowsTools: WindowsPlatform = {
  startTimeSlack: 2000,
  // A recorded time is never before the real start, so a process that started later has only been given the same id.
  isSame: (entry, id) => entry.startTime <= id.startTime && id.startTime - entry.startTime < LONGEST_START,
  epoch: () => '',
  identify: (pid) => ({
    pid,
    startTime: Math.round(Date.now() - (pid === process.pid ? process.uptime() * 1000 : 0)) + CLOCK_ERROR,
  }),
  list,
  isInForeground: () => true,
  withEnvironment: () => [],
  outputPipes: () => [],
  listeners: (port) =>
    linesFrom(systemProgram('netstat.exe'), ['-ano'])
      .map((line) => line.trim().split(/\s+/))
      // The state is in the system's language, but only a listener has no remote port.
      .filter(
        ([protocol, local, remote]) => protocol === 'TCP' && local?.endsWith(`:${port}`) && remote?.endsWith(':0'),
      )
      .map((columns) => [Number(columns.at(-1))]),

  spawn(command, { cwd, env: variables, stdio, group }) {
    const { file, args, env } = resolveCommand(command, cwd, variables);
    const options = { cwd, env, stdio: [...stdio], windowsHide: true };
    const child = group
      ? spawn(process.execPath, ['-e', LAUNCHER, JSON.stringify({ file, args, nodeOptions: env.NODE_OPTIONS })], {
          ...options,
          env: { ...env, NODE_OPTIONS: undefined },
          detached: true,
        })
      : spawn(file, args, { ...options, argv0: quoteForProgram(file), windowsVerbatimArguments: true });
    const { pid } = child;
    if (pid !== undefined) children.set(pid, child);
    return child.once('exit', () => children.delete(pid ?? 0));
  },
  inJob: () => [],
  interrupt: () => Promise.resolve({ awaited: [] }),
  kill(members, unlisted) {
    // /T follows the ids of parents, which may have been reused. It is only for when there is no listing to check them.
    taskkill(
      unlisted.filter((pid) => children.has(pid)),
      '/F',
      '/T',
    );
    taskkill(
      members.map(({ pid }) => pid),
      '/F',
    );
    // A policy may forbid taskkill.
    for (const pid of [...unlisted, ...members.map(({ pid }) => pid)]) children.get(pid)?.kill('SIGKILL');
  },
  release() {},
};
