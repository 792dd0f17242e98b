import { BUILD_SCRIPTS } from './guess-compile.js';
import { SERVER_WRAPPER, type Scripts } from './scripts.js';
import { argsOf, commandsIn } from './shell-commands.js';

/** What a script hands to start-server-and-test. `start` and `test` are commands or names of scripts. */
export interface WrappedServer {
  script: string;
  start: string;
  port: number;
  /** The URL path that it waits for. Missing if it only waits for the port. */
  path?: string;
  test: string;
}

const ADDRESS =
  /^(?::?|(?:http(?:-get|-head)?:\/\/)?(?:localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1\]):)(\d{1,5})(\/[^|]*)?$/;

/** Returns nothing if the script does more than one service and one task can replace. */
export function unwrapServer(script: string, scripts: Scripts): WrappedServer | undefined {
  const [command, other] = commandsIn(scripts.text(script)).filter(
    (each) => !BUILD_SCRIPTS.includes(scripts.calledBy(each) ?? ''),
  );
  if (!command || other || !SERVER_WRAPPER.test(command.program)) return undefined;
  if (scripts.hasHooks(script) || command.prefix.some((word) => word !== 'npx')) return undefined;
  const args = argsOf(command);
  const at = args.findIndex((argument) => ADDRESS.test(argument));
  if (at < 0 || at > 1 || args.length > at + 2 || args.some((argument) => argument.startsWith('-'))) return undefined;
  const [, port, path] = ADDRESS.exec(args[at] ?? '') ?? [];
  const asScript = (text: string): string => {
    const [only, more] = commandsIn(text);
    const called = only && !more && only.prefix.length === 0 ? scripts.calledBy(only) : undefined;
    return called !== undefined && text.endsWith(called) ? called : text;
  };
  return {
    script,
    start: asScript(args[at - 1] ?? 'start'),
    port: Number(port),
    path,
    test: asScript(args[at + 1] ?? 'test'),
  };
}
