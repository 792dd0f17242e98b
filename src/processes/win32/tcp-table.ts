import type { Api } from './api.js';

export interface ListenerRow {
  port: number;
  pid: number;
  /** It listens on any address, on 127.0.0.1 or on ::1. */
  isLocal: boolean;
}

const TCP_TABLE_OWNER_PID_LISTENER = 3;
const ERROR_INSUFFICIENT_BUFFER = 122;
const LOCAL_ADDRESS = /^(0+|(0+ffff)?7f000001|0{31}1)$/;
// The layouts of MIB_TCPROW_OWNER_PID and MIB_TCP6ROW_OWNER_PID.
const FAMILIES = [
  { family: 2, size: 24, address: [4, 8], port: 8, pid: 20 },
  { family: 23, size: 56, address: [0, 16], port: 20, pid: 52 },
] as const;

export function listListeners(api: Api): ListenerRow[] {
  return FAMILIES.flatMap(({ family, size, address, port, pid }) => {
    const table = readTable(api, family);
    return Array.from({ length: table?.readUInt32LE(0) ?? 0 }, (_, index) => {
      const row = (table as Buffer).subarray(4 + index * size);
      const isLocal = LOCAL_ADDRESS.test(row.toString('hex', ...address));
      return { port: row.readUInt16BE(port), pid: row.readUInt32LE(pid), isLocal };
    });
  });
}

function readTable(api: Api, family: number): Buffer | undefined {
  const size = Buffer.alloc(4);
  size.writeUInt32LE(2 ** 14);
  for (;;) {
    // If the table does not fit, the call sets the size that it needs.
    const table = Buffer.alloc(size.readUInt32LE());
    const status = api.GetExtendedTcpTable(table, size, 0, family, TCP_TABLE_OWNER_PID_LISTENER, 0);
    if (status !== ERROR_INSUFFICIENT_BUFFER) return status === 0 ? table : undefined;
  }
}
