import { takeRemoteVariables } from '../cache/remote/variables.js';
import { secrets } from '../logs/secrets.js';
import { Console } from '../report/console.js';
import { errorMessage, UserError } from '../support/errors.js';
import { parseArguments } from './arguments.js';
import { dispatch } from './dispatch.js';

/** Runs the command, and returns its exit status once all output has been written. */
export async function main(argv: readonly string[]): Promise<number> {
  // Do this before a config can copy them, as `env: { ...process.env }` does, or a child process can inherit them.
  secrets.learn(takeRemoteVariables());
  const console = new Console();
  const status = await perform(argv, console);
  const hasAnswered = await console.flush();
  return hasAnswered ? status : status || 1;
}

async function perform(argv: readonly string[], console: Console): Promise<number> {
  const asJson = argv
    .slice(0, argv.includes('--') ? argv.indexOf('--') : undefined)
    .some((flag) => /^--(json|(plan|dry-run)=json)$/.test(flag));
  try {
    const invocation = parseArguments(argv);
    // The config may print a property, or fail with one in its message.
    secrets.learn(Object.fromEntries(invocation.properties));
    return await dispatch(invocation, console);
  } catch (error) {
    if (error instanceof UserError) {
      console.error(error.message, asJson);
      return 2;
    }
    console.error(
      `Slipway had an internal error. Please report this.\n${(error as Error).stack ?? errorMessage(error)}`,
      asJson,
    );
    return 1;
  }
}
