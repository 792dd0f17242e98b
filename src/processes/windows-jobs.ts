import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { helperProgram, helperSource } from '../support/helper-program.js';
import type { ProcessEntry, WindowsPlatform } from './platform.js';
import type { Api } from './win32/api.js';
import { resolveCommand } from './win32/command-line.js';
import { createProcess } from './win32/create-process.js';
import { Job, processesInJob, terminateJob } from './win32/jobs.js';
import { listProcesses, PROCESS_TERMINATE, startTimeOf, withProcess } from './win32/process-table.js';
import { listListeners } from './win32/tcp-table.js';
import { entryOf, windowsTools } from './windows-tools.js';

const CTRL_C_TIMEOUT = 10_000;
// Processes on the user's console cannot be asked to stop, but the user's own Ctrl-C may have reached them.
const SHARED_CONSOLE_GRACE = 2000;
// The system, which listens on behalf of other processes.
const LAST_SYSTEM_PID = 4;

/** Holds each process tree in a job object that is named after its mark, and asks the system directly. */
export function windowsJobs(api: Api): WindowsPlatform {
  const jobs = new Map<string, Job>();
  const onOwnConsole = new Set<string>();
  const terminate = (entry: ProcessEntry): unknown =>
    withProcess(api, entry, PROCESS_TERMINATE, (handle) => api.TerminateProcess(handle, 1));

  return {
    ...windowsTools,
    startTimeSlack: 0,
    identify: (pid) => ({ pid, startTime: startTimeOf(api, pid) }),
    list: (pids) =>
      (pids?.length === 0 ? [] : listProcesses(api))
        // A console's host is the system's own, and ends with the last process on that console.
        .filter(({ pid, name }) => pids?.includes(pid) ?? name.toLowerCase() !== 'conhost.exe')
        .map(entryOf),
    listeners: (port) =>
      listListeners(api)
        .filter((row) => row.port === port && row.isLocal)
        .map(({ pid }) => (pid > LAST_SYSTEM_PID ? [pid] : [])),
    portsOf: (pids) => listListeners(api).flatMap(({ pid, port }) => (pids.includes(pid) ? port : [])),

    spawn(command, { cwd, env, stdio, mark, group }) {
      const resolved = resolveCommand(command, cwd, env);
      const job = jobs.get(mark) ?? new Job(api, mark, group);
      jobs.set(mark, job);
      const sharesConsole = stdio[0] === 0;
      if (sharesConsole) onOwnConsole.add(mark);
      // If whatever started Slipway made it ignore Ctrl-C, its children would inherit that.
      api.SetConsoleCtrlHandler(null, 0);
      return createProcess(api, resolved, { cwd, stdio, job, sharesConsole });
    },
    inJob(entries, mark) {
      const pids = processesInJob(api, mark);
      // An id may have been reused since the entries were listed.
      return entries.flatMap(({ pid, startTime }) =>
        pids.includes(pid) && startTimeOf(api, pid) === startTime ? pid : [],
      );
    },
    async interrupt(members, mark, signal) {
      const reached = processesInJob(api, mark).length > 0 ? await sendCtrlC(api, mark, signal) : [];
      const asked = members.filter(({ pid }) => reached.includes(pid));
      const isShell = ({ name }: ProcessEntry): boolean => name.toLowerCase() === 'cmd';
      if (asked.length === 0 && onOwnConsole.has(mark))
        return { awaited: members.filter((member) => !isShell(member)), limit: SHARED_CONSOLE_GRACE };
      // In a batch file such as npm.cmd, cmd.exe would ask "Terminate batch job?" and wait for an answer.
      asked.filter(isShell).forEach(terminate);
      return { awaited: asked };
    },
    kill(members, _unlisted, mark) {
      terminateJob(api, mark);
      members.forEach(terminate);
    },
    release(mark) {
      jobs.get(mark)?.release();
      jobs.delete(mark);
      onOwnConsole.delete(mark);
    },
  };
}

/** Returns the ids of the processes that it reached. It never rejects. */
function sendCtrlC(api: Api, mark: string, signal: string): Promise<number[]> {
  return new Promise<number[]>((resolve) => {
    const [node = '', ...args] = helperProgram('ctrl-c');
    const source = helperSource(join(import.meta.dirname, 'ctrl-c.js'));
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...source };
    const options = { env, timeout: CTRL_C_TIMEOUT, windowsHide: true };
    execFile(node, [...args, api.addon, mark, signal], options, (_error, ids) => resolve(ids.split(' ').map(Number)));
  }).catch(() => []);
}
