import type { Project } from './project.js';
import type { Step } from './scripts.js';
import type { ShellCommand } from './shell-commands.js';

/** What a task or service is to run. */
export interface Work {
  /** The script that runs exactly these steps, if there is one. */
  script?: string;
  steps: Step[];
  /** The steps on one line. */
  line: string;
  /** Every command that the steps lead to. */
  commands: ShellCommand[];
}

export function workOf(steps: Step[], { scripts, manifest }: Project): Work {
  const lineOf = (some: Step[]): string => some.map(({ text }) => text).join(' && ');
  const line = lineOf(steps);
  // Running such a script would start Wireit, with a cache and services of its own.
  const usesWireit = steps.some(({ via }) =>
    via.some((name) => Object.hasOwn(Object(manifest?.wireit) as object, name)),
  );
  // The innermost, because npm would keep a flag for itself on the way to it.
  const script = usesWireit ? undefined : steps[0]?.via.findLast((name) => lineOf(scripts.stepsOf(name)) === line);
  return { script, steps, line, commands: scripts.commandsOfText(line) };
}

/** `start` is the name of a script, or a command. */
export function stepsFor(start: string, { scripts }: Project): Step[] {
  return scripts.has(start) ? scripts.stepsOf(start) : scripts.stepsOfText(start);
}
