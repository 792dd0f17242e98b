import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { ignoreErrors } from '../support/errors.js';
import { Connections } from './connections.js';
import type { PathNormaliser } from './normalise.js';
import type { Report } from './protocol.js';
import type { Trace } from './trace.js';

/** This many of the first accepted connections are kept, and at least as many of the last. */
const ACCEPTED_KEPT = 500;

/** Adds what the preload wrote to `file` to the trace. */
export async function readReports(file: string, size: number, trace: Trace, paths: PathNormaliser): Promise<void> {
  const connections = new Connections();
  if (size === 0) return;
  // A daemon may still be writing, so reading stops at the size that the file had when the work ended.
  for await (const line of createInterface({ input: createReadStream(file, { end: size - 1 }) })) {
    const report = ignoreErrors(() => JSON.parse(line) as Report) ?? ['incomplete', 'a report was cut short'];
    switch (report[0]) {
      case 'read':
      case 'data':
      case 'created':
      case 'removed':
        trace[report[0]].add(paths.normalise(report[1]));
        break;
      case 'filled':
        for (const kind of [trace.created, trace.filled]) kind.add(paths.normalise(report[1]));
        break;
      case 'variable':
        trace.variables.add(report[1]);
        break;
      case 'shell':
        trace.commandLines.push(report[1]);
        break;
      case 'connecting':
      case 'connected':
        connections[report[0]](report[1]);
        break;
      case 'listening':
      case 'closed':
        connections[report[0]](report[1]);
        break;
      case 'accepted':
        if (trace.accepted.push(report[1]) > 3 * ACCEPTED_KEPT) trace.accepted.splice(ACCEPTED_KEPT, ACCEPTED_KEPT);
        break;
      case 'incomplete':
        trace.incomplete ??= report[1];
    }
  }
  trace.connections = connections.toOthers;
  trace.listened = connections.ports;
}
