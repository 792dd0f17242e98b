import { existsSync } from 'node:fs';
import { StateFolder } from '../files/state-folder.js';
import type { DetachedRecord } from '../persistent-services/detached-records.js';
import type { Console } from '../report/console.js';
import { jsonDocument } from '../report/json.js';
import { serviceListJson, serviceListText } from '../report/service-list.js';
import { DetachedServices } from '../persistent-services/detached-services.js';
import type { Invocation } from './arguments.js';

/** `--status` and `--stop`. They work without the config, which may be broken by now. Returns the exit status. */
export async function manageDetached(
  candidates: readonly string[],
  { mode, json }: Invocation,
  console: Console,
): Promise<number> {
  // A build keeps its state in its root folder, which is the outermost candidate that has any.
  const root =
    candidates.findLast((folder) => existsSync(new StateFolder(folder).area('services'))) ?? candidates.at(-1) ?? '';
  const services = new DetachedServices(root, (message) => console.warn(message));
  const living = await services.living(true);
  if (mode === 'stop') return stopAll(services, living, json, console);
  if (living.length === 0 && services.findProcesses().members.length > 0) {
    console.warn('a detached service is still running, but its record was lost. Stop it with "run --stop".');
  }
  console.answer(json ? serviceListJson(living) : serviceListText(living));
  return 0;
}

async function stopAll(
  services: DetachedServices,
  living: readonly DetachedRecord[],
  json: boolean,
  console: Console,
): Promise<number> {
  const { stopped, failures } = await services.stop(living);
  for (const name of stopped) console.say(`Stopped ${name}.\n`);
  for (const { name, message } of failures) console.error(`the stop of ${name} failed: ${message}`, false);
  const { members, listingFailed } = services.findProcesses();
  const problem = members.length > 0 ? await services.stopUnrecorded() : undefined;
  const ok = failures.length === 0 && !problem && !services.records.isIncomplete;
  if (listingFailed)
    console.warn('processes cannot be listed here, so a service whose record was lost cannot be found.');
  if (problem) console.error(`a detached service is still running: ${problem}`, false);
  else if (ok && members.length > 0)
    console.say('Stopped the processes of a detached service whose record was lost.\n');
  else if (ok && stopped.length === 0) console.say(serviceListText([]));
  const common = { kind: 'service', dependsOn: [], reason: '--stop was given' };
  const tasks = [
    ...stopped.map((name) => ({ name, ...common, outcome: 'success' })),
    ...failures.map(({ name, message }) => ({ name, ...common, outcome: 'failed', error: message })),
  ];
  if (json) console.answer(jsonDocument(ok, { tasks }));
  return ok ? 0 : 1;
}
