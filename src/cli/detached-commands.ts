import { existsSync } from 'node:fs';
import { StateFolder } from '../files/state-folder.js';
import type { Console } from '../report/console.js';
import { jsonDocument } from '../report/json.js';
import { serviceListJson, serviceListText } from '../report/service-list.js';
import { DetachedServices } from '../persistent-services/detached-services.js';
import type { Invocation } from './arguments.js';

/** `--status` and `--stop`. They work without the config, which may be broken by now. */
export async function manageDetached(
  candidates: readonly string[],
  { mode, json }: Invocation,
  console: Console,
): Promise<void> {
  // A build keeps its state in its root folder, which is the outermost candidate that has any.
  const root =
    candidates.findLast((folder) => existsSync(new StateFolder(folder).area('services'))) ?? candidates.at(-1) ?? '';
  const services = new DetachedServices(root, (message) => console.warn(message));
  const living = await services.living(true);
  if (mode === 'status' && living.length === 0 && services.hasProcesses()) {
    console.warn('a detached service is still running, but its record was lost. Stop it with "run --stop".');
  }
  if (mode === 'status') return console.answer(json ? serviceListJson(living) : serviceListText(living));

  const stopped: string[] = [];
  for (const record of living) if (!stopped.includes(record.name)) stopped.push(...(await services.stop(record)));
  const unrecorded = await services.stopUnrecorded();
  for (const name of stopped) console.say(`Stopped ${name}.\n`);
  if (unrecorded > 0) console.say('Stopped the processes of a detached service whose record was lost.\n');
  else if (stopped.length === 0) console.say(serviceListText([]));
  const tasks = stopped.map((name) => ({
    name,
    kind: 'service',
    dependsOn: [],
    reason: '--stop was given',
    outcome: 'success',
  }));
  if (json) console.answer(jsonDocument(true, { tasks }));
}
