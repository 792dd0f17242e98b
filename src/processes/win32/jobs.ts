import { CURRENT_PROCESS, DUPLICATE_SAME_ACCESS, withHandle, type Api, type Handle } from './api.js';
import { PROCESS_DUP_HANDLE, startTimeOf, withProcess } from './process-table.js';

const JOB_OBJECT_QUERY = 0x4;
const JOB_OBJECT_TERMINATE = 0x8;
const BASIC_PROCESS_ID_LIST = 3;
const EXTENDED_LIMIT_INFORMATION = 9;
// Without this, a program that asks to leave its job would fail to start.
const LIMIT_BREAKAWAY_OK = 0x800;
const LIMIT_KILL_ON_JOB_CLOSE = 0x2000;
const ERROR_MORE_DATA = 234;

// Other runs open a job by its name, and they may be in another logon session.
const nameOf = (mark: string): string => `Global\\slipway-${mark}`;

/** A job object holds processes and all that they start. Windows kills them if this process ends before `release`. */
export class Job {
  readonly #handle: Handle;
  readonly #group: Handle;

  /** `group` names an outer job, which finds the processes of many jobs at once and kills nothing by itself. */
  constructor(
    private readonly api: Api,
    private readonly mark: string,
    group?: string,
  ) {
    this.#handle = api.CreateJobObjectW(null, nameOf(mark));
    this.#group = group === undefined ? 0 : api.CreateJobObjectW(null, nameOf(group));
    this.#limit(this.#handle, LIMIT_KILL_ON_JOB_CLOSE);
    if (this.#group) this.#limit(this.#group, 0);
  }

  /** A sandbox may forbid this. The process and its children are then still found by their ids. */
  add(process: Handle): void {
    // Nested jobs must be joined from the outside in.
    if (this.#group) this.api.AssignProcessToJobObject(this.#group, process);
    this.api.AssignProcessToJobObject(this.#handle, process);
  }

  /** Lets its processes outlive this one. Those of a group can still be found by later runs. */
  release(): void {
    const { api } = this;
    this.#limit(this.#handle, 0);
    const handles = [this.#handle, this.#group].filter(Boolean);
    // A job loses its name with its last handle, so each of its processes is given one.
    for (const pid of this.#group ? processesInJob(api, this.mark) : []) {
      const id = { pid, startTime: startTimeOf(api, pid) };
      if (!processesInJob(api, this.mark).includes(pid)) continue;
      withProcess(api, id, PROCESS_DUP_HANDLE, (member) => {
        for (const handle of handles)
          api.DuplicateHandle(CURRENT_PROCESS, handle, member, Buffer.alloc(8), 0, 0, DUPLICATE_SAME_ACCESS);
      });
    }
    for (const handle of handles) api.CloseHandle(handle);
  }

  #limit(job: Handle, flags: number): void {
    const limits = Buffer.alloc(144);
    limits.writeUInt32LE(LIMIT_BREAKAWAY_OK | flags, 16);
    this.api.SetInformationJobObject(job, EXTENDED_LIMIT_INFORMATION, limits, limits.length);
  }
}

/** The ids of the processes in a job of this run or of another. There are none if there is no such job. */
export function processesInJob(api: Api, mark: string): number[] {
  const read = (job: Handle): number[] => {
    for (let size = 2 ** 12; ; size *= 4) {
      const list = Buffer.alloc(size);
      if (api.QueryInformationJobObject(job, BASIC_PROCESS_ID_LIST, list, size, null))
        return Array.from({ length: list.readUInt32LE(4) }, (_, index) => list.readUInt32LE(8 + index * 8));
      if (api.GetLastError() !== ERROR_MORE_DATA) return [];
    }
  };
  return withHandle(api, api.OpenJobObjectW(JOB_OBJECT_QUERY, 0, nameOf(mark)), read) ?? [];
}

export function terminateJob(api: Api, mark: string): void {
  withHandle(api, api.OpenJobObjectW(JOB_OBJECT_TERMINATE, 0, nameOf(mark)), (job) => api.TerminateJobObject(job, 1));
}
