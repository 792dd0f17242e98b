// Node's own `spawn` cannot be used with a job. Its child runs before it can be put in one. It also joins a job of Node's,
// which would then kill the daemons and detached services inside ours when Slipway exits.
import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { Socket } from 'node:net';
import { CURRENT_PROCESS, DUPLICATE_SAME_ACCESS, lastError, type Api, type Handle } from './api.js';
import { quoteForProgram, type WindowsCommand } from './command-line.js';
import type { Job } from './jobs.js';

/** A number is a file descriptor. */
export type Stdio = readonly ('pipe' | 'ignore' | number)[];

const CREATE_SUSPENDED = 0x4;
const CREATE_UNICODE_ENVIRONMENT = 0x400;
const CREATE_NO_WINDOW = 0x0800_0000;
const STARTF_USESTDHANDLES = 0x100;
const GENERIC_READ_WRITE = 0xc000_0000;
const FILE_SHARE_READ_WRITE = 3;
const OPEN_EXISTING = 3;
const INVALID_HANDLE = -1;
// PIPE_ACCESS_DUPLEX, FILE_FLAG_FIRST_PIPE_INSTANCE and FILE_FLAG_OVERLAPPED.
const PIPE_OPEN_MODE = 0x4008_0003;
const PIPE_REJECT_REMOTE_CLIENTS = 0x8;
const PIPE_BUFFER_SIZE = 2 ** 16;
const EXIT_POLL_INTERVAL = 15;

/** The part of Node's `ChildProcess` that Slipway uses. It emits `exit`. */
class JobProcess extends EventEmitter {
  readonly stdin: Socket | null;
  readonly stdout: Socket | null;
  readonly stderr: Socket | null;

  constructor(
    api: Api,
    handle: Handle,
    readonly pid: number,
    [stdin, stdout, stderr]: (Socket | undefined)[],
  ) {
    super();
    [this.stdin, this.stdout, this.stderr] = [stdin ?? null, stdout ?? null, stderr ?? null];
    // A blocking wait would take up one of Node's four worker threads.
    const timer = setInterval(() => {
      if (api.WaitForSingleObject(handle, 0) !== 0) return;
      clearInterval(timer);
      const code = Buffer.alloc(4, 0xff);
      api.GetExitCodeProcess(handle, code);
      api.CloseHandle(handle);
      stdin?.destroy();
      this.emit('exit', code.readUInt32LE(), null);
    }, EXIT_POLL_INTERVAL);
  }
}

/** Starts a process inside `job`. Unless it shares this process's console, it gets a console with no window. */
export function createProcess(
  api: Api,
  { file, args, env }: WindowsCommand,
  { cwd, stdio, job, sharesConsole }: { cwd: string; stdio: Stdio; job: Job; sharesConsole: boolean },
): JobProcess {
  const pipes: (Socket | undefined)[] = [];
  const inherited: Handle[] = [];
  try {
    const startup = Buffer.alloc(104);
    startup.writeUInt32LE(startup.length, 0);
    startup.writeUInt32LE(STARTF_USESTDHANDLES, 60);
    for (const [index, target] of stdio.entries()) {
      let handle: Handle;
      if (target === 'pipe') [pipes[index], handle] = createPipe(api, index === 0);
      else handle = target === 'ignore' ? open(api, 'NUL') : inheritable(api, api.uv_get_osfhandle(target));
      inherited.push(handle);
      startup.writeBigInt64LE(BigInt(handle), 80 + index * 8);
    }
    const line = Buffer.from(`${[quoteForProgram(file), ...args].join(' ')}\0`, 'utf16le');
    const flags = CREATE_SUSPENDED | CREATE_UNICODE_ENVIRONMENT | (sharesConsole ? 0 : CREATE_NO_WINDOW);
    const created = Buffer.alloc(24);
    if (!api.CreateProcessW(file, line, null, null, 1, flags, environmentBlock(env), cwd, startup, created))
      throw lastError(api, 'CreateProcess');
    const [handle, thread] = [Number(created.readBigInt64LE(0)), Number(created.readBigInt64LE(8))];
    job.add(handle);
    if (api.ResumeThread(thread) === -1) api.TerminateProcess(handle, 1);
    api.CloseHandle(thread);
    return new JobProcess(api, handle, created.readUInt32LE(16), pipes);
  } catch (error) {
    for (const pipe of pipes) pipe?.destroy();
    throw error;
  } finally {
    for (const handle of inherited) api.CloseHandle(handle);
  }
}

/** Returns this process's end and the child's. It works both ways, so that the holder of an input sees it close. */
function createPipe(api: Api, isInput: boolean): [Socket, Handle] {
  const path = `\\\\.\\pipe\\slipway-${randomUUID()}`;
  const size = PIPE_BUFFER_SIZE;
  const handle = api.CreateNamedPipeW(path, PIPE_OPEN_MODE, PIPE_REJECT_REMOTE_CLIENTS, 1, size, size, 0, null);
  if (handle === INVALID_HANDLE) throw lastError(api, 'CreateNamedPipe');
  const other = open(api, path);
  return [new Socket({ fd: api.uv_open_osfhandle(handle), readable: !isInput, writable: isInput }), other];
}

function open(api: Api, path: string): Handle {
  const handle = api.CreateFileW(path, GENERIC_READ_WRITE, FILE_SHARE_READ_WRITE, null, OPEN_EXISTING, 0, 0);
  if (handle === INVALID_HANDLE) throw lastError(api, 'CreateFile');
  const copy = inheritable(api, handle);
  api.CloseHandle(handle);
  return copy;
}

/** Returns 0, which stands for a closed stream, if `handle` is not open. */
function inheritable(api: Api, handle: Handle): Handle {
  const copy = Buffer.alloc(8);
  if (handle > 0) api.DuplicateHandle(CURRENT_PROCESS, handle, CURRENT_PROCESS, copy, 0, 1, DUPLICATE_SAME_ACCESS);
  return Number(copy.readBigInt64LE());
}

/** Windows wants the variables sorted by name, without regard to case. */
function environmentBlock(env: WindowsCommand['env']): Buffer {
  const lines = Object.entries(env)
    .sort(([a], [b]) => (a.toUpperCase() < b.toUpperCase() ? -1 : 1))
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}\0`));
  return Buffer.from(`${lines.join('')}\0`, 'utf16le');
}
