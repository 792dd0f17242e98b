import { realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { findConfigs } from '../config/find.js';
import { loadBuild } from '../config/load.js';
import { registry } from '../define/registry.js';
import { inStoredCase, SHELL_FOLDER } from '../support/paths.js';
import { tasksFromHere } from '../graph/names.js';
import { createPlan } from '../graph/plan.js';
import type { Console } from '../report/console.js';
import { taskListJson } from '../report/json.js';
import { taskListText } from '../report/task-list.js';
import { ignoreErrors, UserError } from '../support/errors.js';
import { didYouMean } from '../support/nearest.js';
import { VERSION } from '../support/version.js';
import type { Invocation } from './arguments.js';
import { helpText } from './flags.js';
import { learnSecrets } from './learn-secrets.js';
import { runTasks } from './run-tasks.js';

/** Does what the command line asks, and returns the exit status. */
export async function dispatch(invocation: Invocation, console: Console): Promise<number> {
  const { mode, request, json, properties } = invocation;
  if (mode === 'help' || mode === 'version') {
    console.answer(mode === 'help' ? helpText() : `${VERSION}\n`);
    return 0;
  }
  if (mode === 'completion') return (await import('./completion.js')).printCompletion(invocation, console);
  if (mode === 'init') return (await import('./init.js')).init(startFolder(invocation.directory), console);
  if (json) console.reserveStdout();
  const folder = startFolder(invocation.directory);
  const configFiles = findConfigs(folder, (message) => console.warn(message));
  if (mode === 'status' || mode === 'stop') {
    const { manageDetached } = await import('./detached-commands.js');
    return manageDetached(configFiles.map(dirname), invocation, console);
  }

  if (/mermaid|dot/.test(invocation.planFormat)) console.reserveStdout();
  if (mode === 'watch') return (await import('./watch.js')).watch(configFiles, folder, invocation, console);
  const config = await loadBuild(configFiles, properties, folder);
  const { build } = config;
  for (const message of config.warnings) console.warn(message);
  for (const name of properties.keys()) {
    if (registry.propertiesRead.has(name)) continue;
    console.warn(`the config did not read the property "${name}".${didYouMean(name, registry.propertiesRead)}`);
  }
  if (mode === 'inputs') return (await import('./show-inputs.js')).showInputs(build, invocation, console);
  if (mode === 'logs') return (await import('./logs.js')).showLogs(build, invocation, console);
  const defaults = build.projects.get(build.currentProject)?.defaultTasks.flat() ?? [];
  const asksForList = request.names.join() === 'tasks' && !tasksFromHere(build).has('tasks');
  if (mode === 'tasks' || asksForList || (request.names.length === 0 && defaults.length === 0)) {
    const here = new Set([...tasksFromHere(build).values()].flat());
    const nodes = [...new Set(build.tasks.values())].filter((node) => here.has(node));
    learnSecrets(build, build.tasks.values());
    console.answer(json ? taskListJson(nodes) : taskListText(nodes, defaults, console.paint, console.columns));
    return 0;
  }
  const format = request.names.find((name) => /^(json|mermaid|dot)$/.test(name) && !tasksFromHere(build).has(name));
  if (mode === 'plan' && format) throw new UserError(`--plan takes its format after "=": --plan=${format}.`);
  const plan =
    invocation.affected === undefined
      ? createPlan(build, request)
      : await (await import('./affected.js')).planAffected(config, invocation, console);
  if (mode === 'run') return runTasks(config, plan, invocation, console);
  await (await import('./show-plan.js')).showPlan(config, plan, invocation, console);
  return 0;
}

function startFolder(directory: string | undefined): string {
  if (SHELL_FOLDER === '') throw new UserError('The current folder has been deleted. Change to one that exists.');
  if (directory === undefined) return SHELL_FOLDER;
  if (!ignoreErrors(() => statSync(directory).isDirectory()))
    throw new UserError(`-C needs a folder, but "${directory}" is not one.`);
  return inStoredCase(realpathSync(directory));
}
