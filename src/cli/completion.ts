import { replyTo } from '../completion/reply.js';
import { SCRIPTS } from '../completion/scripts.js';
import { listTasks } from '../completion/task-names.js';
import type { Console } from '../report/console.js';
import { UserError } from '../support/errors.js';
import { didYouMean } from '../support/nearest.js';
import type { Invocation } from './arguments.js';
import { FLAGS, SHELLS } from './flags.js';

/** Prints a shell's completion script. On each Tab, that script calls this again with the typed words after `--`. */
export function printCompletion({ shell: typed = '', request }: Invocation, console: Console): number {
  const shell = SHELLS.find((known) => known === typed);
  if (!shell) {
    throw new UserError(
      `--completion has no script for "${typed}".${didYouMean(typed, SHELLS)} Choose from ${SHELLS.join(', ')}.`,
    );
  }
  console.answer(
    request.args.length === 0 ? SCRIPTS[shell] : replyTo(shell, request.args, { flags: FLAGS, listTasks }),
  );
  return 0;
}
