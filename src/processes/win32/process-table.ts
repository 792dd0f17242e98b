import { withHandle, type Api, type Handle } from './api.js';

export interface Identified {
  pid: number;
  /** In milliseconds since 1970. */
  startTime: number;
}

export interface ProcessRow extends Identified {
  parent: number;
  name: string;
  ended?: boolean;
}

export const PROCESS_TERMINATE = 0x1;
export const PROCESS_DUP_HANDLE = 0x40;
const PROCESS_QUERY_LIMITED_INFORMATION = 0x1000;
const SYSTEM_PROCESS_INFORMATION = 5;
const STATUS_INFO_LENGTH_MISMATCH = 0xc0000004;
const MILLISECONDS_FROM_1601_TO_1970 = 11_644_473_600_000;

let table = Buffer.alloc(2 ** 19);

/** Unlike a Toolhelp snapshot, this has the start times, even those of processes that this user may not open. */
export function listProcesses(api: Api): ProcessRow[] {
  for (let status; (status = api.NtQuerySystemInformation(SYSTEM_PROCESS_INFORMATION, table, table.length, null));) {
    if (status !== STATUS_INFO_LENGTH_MISMATCH) return [];
    table = Buffer.alloc(table.length * 2);
  }
  const base = api.addressOf(table);
  const rows: ProcessRow[] = [];
  for (let at = 0, next = -1; next !== 0; at += next) {
    next = table.readUInt32LE(at);
    const nameLength = table.readUInt16LE(at + 56);
    const nameAt = nameLength && Number(table.readBigUInt64LE(at + 64) - base);
    rows.push({
      pid: table.readUInt32LE(at + 80),
      parent: table.readUInt32LE(at + 88),
      startTime: readTime(table, at + 32),
      name: table.toString('utf16le', nameAt, nameAt + nameLength),
      // It has no threads left, and is listed only because something still has a handle to it.
      ended: table.readUInt32LE(at + 4) === 0,
    });
  }
  return rows;
}

/** Returns 0 if it cannot be read. */
export function startTimeOf(api: Api, pid: number): number {
  const handle = api.OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, 0, pid);
  return withHandle(api, handle, () => creationTime(api, handle)) ?? 0;
}

/** Calls `use` only if the id still belongs to that very process. The id cannot be reused while the handle is open. */
export function withProcess<Result>(
  api: Api,
  { pid, startTime }: Identified,
  access: number,
  use: (handle: Handle) => Result,
): Result | undefined {
  const handle = api.OpenProcess(access | PROCESS_QUERY_LIMITED_INFORMATION, 0, pid);
  return withHandle(api, handle, () => (creationTime(api, handle) === startTime ? use(handle) : undefined));
}

function creationTime(api: Api, handle: Handle): number {
  const [created, other] = [Buffer.alloc(8), Buffer.alloc(8)];
  return api.GetProcessTimes(handle, created, other, other, other) ? readTime(created, 0) : 0;
}

function readTime(buffer: Buffer, at: number): number {
  return Number(buffer.readBigInt64LE(at) / 10_000n) - MILLISECONDS_FROM_1601_TO_1970;
}
