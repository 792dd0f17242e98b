import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { isatty } from 'node:tty';
import { observed } from '../commands/scope.js';
import type { Command } from '../define/task-options.js';
import { handToSink, startHelper } from '../processes/helpers.js';
import { identityOf, markedEnvironment, newIdentity } from '../processes/new-tree.js';
import type { Child, OutputSink } from '../processes/spawn.js';
import { system } from '../processes/system.js';
import { errorMessage } from '../support/errors.js';
import { helperProgram, helperSource } from '../support/helper-program.js';
import type { StartAttempt } from './launch.js';

/** Starts a long-running command of a service. Its input stays open, because many servers exit when theirs ends. */
export async function spawnServiceProcess(command: Command, attempt: StartAttempt): Promise<Child> {
  const { scope, tree, detachedLabel, getsKeys } = attempt;
  const { cwd, env, log } = scope;
  const sink: OutputSink = (chunk, stream) => log.write(chunk, stream);
  const output = detachedLabel === undefined ? sink : log.handOverFile();
  // In the background, it would take the keys that are meant for the shell.
  const input = getsKeys && isatty(0) && system.isInForeground() ? 'terminal' : 'pipe';
  const child = await tree.spawn(...observed(scope, command, { cwd, env, input, output }));
  if (child.input && detachedLabel !== undefined) keepDetached(child.input, attempt);
  else if (child.input && getsKeys && !isatty(0)) process.stdin.on('error', () => {}).pipe(child.input, { end: false });
  return child;
}

/** Hands the input to a helper that outlives the run. The helper also keeps the log within its limit. */
function keepDetached(input: Writable, { scope: { log }, tree, detachedLabel }: StartAttempt): void {
  // One helper is enough for the log.
  if (!tree.recipe.keeper) {
    try {
      const keeper = newIdentity(`${detachedLabel}.keeper`);
      const source = helperSource(join(import.meta.dirname, 'keeper.js'));
      const file = openSync(log.file, 'r+');
      const variables = markedEnvironment({ ...process.env, ...source }, keeper);
      const pid = startHelper(helperProgram('keeper'), [input, 'ignore', 'ignore', file], variables)?.pid;
      closeSync(file);
      if (pid === undefined) throw new Error('Node did not start');
      tree.keptBy(identityOf(keeper, pid, true));
      return void input.destroy();
    } catch (error) {
      void log.write(`warning: the size of its log cannot be limited: ${errorMessage(error)}\n`);
    }
  }
  handToSink(input);
}
