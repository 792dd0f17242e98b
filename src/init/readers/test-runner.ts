import type { Project } from '../project/project.js';
import { argsOf, commandsIn, environmentOf, type Environment } from '../project/shell-commands.js';

/** The commands that a built-in task can stand for, each with the words that the task supplies itself. */
const RUNNERS = [
  // vitest() fails without tests, whatever the flag says.
  { call: 'vitest', command: /^vitest(?! (bench|related|list|init)\b|.* --passWithNoTests)/, own: /^(--)?run$/ },
  { call: 'jest', command: /^jest/ },
  { call: 'playwright', command: /^playwright test/, own: /^test$/ },
  { call: 'nodeTest', command: /^node( .+)? --test/, own: /^--test$/ },
];
const TAKES_VALUE = /^--(config|dir|import|require|loader|env-file|test-(concurrency|reporter|timeout))$/;

/** A call of a test runner, as the options of its built-in task. */
export interface RunnerCall extends Environment {
  call: string;
  dir?: string;
  config?: string;
  args: string[];
}

/** Returns nothing unless the line is one call of a known runner, with arguments that need no shell. */
export function readRunner(line: string, { sources, scripts }: Project): RunnerCall | undefined {
  const [command, other] = commandsIn(line);
  const environment = command && !other ? environmentOf(command) : undefined;
  if (!command || !environment || command.args.some(({ needsShell }) => needsShell)) return undefined;
  const words = [command.program, ...argsOf(command)];
  if (/^(pnpm|yarn)$/.test(command.program) && scripts.calledBy(command) === undefined) words.shift();
  const { call, own } = RUNNERS.find(({ command }) => new RegExp(`${command.source}( |$)`).test(words.join(' '))) ?? {};
  if (call === undefined) return undefined;

  const ownAt = words.findIndex((word) => own?.test(word));
  const args = withValuesAttached(words.filter((_word, index) => index > 0 && index !== ownAt));
  const take = (flag: string): string | undefined => {
    const index = args.findIndex((argument) => argument.startsWith(`${flag}=`));
    return index < 0 ? undefined : tidy(args.splice(index, 1).join().slice(`${flag}=`.length));
  };
  const config = take('--config');
  let dir = take('--dir');
  const [filter, second] = args.filter((argument) => !argument.startsWith('-'));
  if (filter !== undefined && second === undefined && dir === undefined) {
    const mayBeValue = /^-[^=]+$/.test(args[args.indexOf(filter) - 1] ?? '') && words[ownAt + 1] !== filter;
    if (!mayBeValue && sources.some((path) => path.startsWith(`${tidy(filter)}/`)))
      dir = tidy(args.splice(args.indexOf(filter), 1).join());
  }
  // Node runs any file that it is given, but nodeTest() only selects among those with a test's name.
  const namesFiles = call === 'nodeTest' && args.some((argument) => !argument.startsWith('-'));
  return namesFiles || config?.startsWith('{') ? undefined : { call, dir, config, args, ...environment };
}

function withValuesAttached(words: readonly string[]): string[] {
  const args: string[] = [];
  for (const word of words) {
    const flag = args.at(-1) ?? '';
    if (TAKES_VALUE.test(flag) && !word.startsWith('-')) args[args.length - 1] = `${flag}=${word}`;
    else args.push(word.replace(/^-c(?==|$)/, '--config'));
  }
  return args;
}

const tidy = (path: string): string => path.replace(/^\.\/(?=.)|(?<=.)\/$/g, '');
