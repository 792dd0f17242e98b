// Sends Ctrl-C or Ctrl-Break to the consoles of a job, and prints the ids of the processes that got it. Only a process
// on a console can do that, and the runner cannot leave its own.
import { writeSync } from 'node:fs';
import { loadApi } from './api.js';
import { processesInJob } from './jobs.js';

const MOST_PROCESSES = 4096;

const [addon = '', mark = '', signal] = process.argv.slice(2);
const api = loadApi(addon);
const reached = new Set<number>();

// This process gets the event too. Attaching to a console resets its handlers, so it reports first and may then die of it.
for (const pid of processesInJob(api, mark)) {
  api.FreeConsole();
  if (reached.has(pid) || !api.AttachConsole(pid)) continue;
  api.SetConsoleCtrlHandler(null, 1);
  const list = Buffer.alloc(MOST_PROCESSES * 4);
  const count = api.GetConsoleProcessList(list, MOST_PROCESSES);
  if (count === 0 || count > MOST_PROCESSES) continue;
  const attached = Array.from({ length: count }, (_, index) => list.readUInt32LE(index * 4));
  const ours = [process.pid, ...processesInJob(api, mark)];
  // The event goes to every process on the console.
  if (!attached.every((other) => ours.includes(other))) continue;
  for (const other of attached) reached.add(other);
  writeSync(1, `${attached.join(' ')} `);
  api.GenerateConsoleCtrlEvent(signal === 'SIGBREAK' ? 1 : 0, 0);
}
