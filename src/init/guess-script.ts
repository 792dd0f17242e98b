import { commandLine } from '../support/shell.js';
import { commandTask, literal, theScript, type Guess, type Note } from './guess.js';
import { callsSlipway, type Scripts } from './scripts.js';
import { commandsIn, type ShellCommand } from './shell-commands.js';
import { neverEnds, withoutWatching } from './watch-mode.js';

/** Returns a task for a script. If the task would call itself or never end, it adds a note and returns nothing. */
export function guessScript(name: string, scripts: Scripts, note: Note): Guess | undefined {
  if (isLoop(name, scripts, note)) return undefined;
  if (!scripts.commandsOf(name).some(neverEnds))
    return { call: 'script', argument: literal(name), options: {}, why: theScript(name) };

  const target = scripts.target(name);
  const hook = (hookName: string): string[] =>
    scripts.has(hookName) ? [commandLine(scripts.launcher(hookName).words)] : [];
  const command = [...hook(`pre${target}`), withoutWatching(scripts.text(target)), ...hook(`post${target}`)].join(
    ' && ',
  );
  if (!scripts.commandsOfText(command).some(neverEnds)) {
    return commandTask(command, `${theScript(name)}, made to run once`);
  }
  note(`Left out ${theScript(name)}: it watches files, so it would never end.`);
  return undefined;
}

export function isLoop(name: string, scripts: Scripts, note: Note): boolean {
  if (!callsSlipway(scripts.commandsOf(name))) return false;
  note(`Left out ${theScript(name)}: it runs Slipway, so its task would call itself.`);
  return true;
}

/** The script's command, if it runs just one and has no hooks or variables. A built-in task can then replace it. */
export function plainCommand(name: string, scripts: Scripts): ShellCommand | undefined {
  const target = scripts.target(name);
  const [command, other] = commandsIn(withoutWatching(scripts.text(target)));
  return other || scripts.hasHooks(target) || command?.prefix.some((word) => word !== 'npx') ? undefined : command;
}
