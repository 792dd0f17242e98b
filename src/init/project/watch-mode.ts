import { argsOf, commandsIn, lineOf, type ShellCommand } from './shell-commands.js';

interface Edit {
  start: number;
  end: number;
  text: string;
}

const WATCH_FLAG = /^--watch(All|-all)?(=true)?$/;
/** For other programs, -w is a count of workers or a workspace. */
const SHORT_FLAG_WATCHES = /^(tsc|_?mocha|ava|vitest|rollup|webpack|babel|tap|swc)$/;
const WATCHER = /^(nodemon|chokidar|onchange|tsc-watch|npm-watch|watch|tsx watch)( |$)/;
/** Commands that watch unless they are told not to. */
const OPT_OUTS: [command: RegExp, isOptedOut: RegExp, flag: string][] = [
  [/^(react-scripts|craco|react-app-rewired) test\b/, /--watchAll=false/, '--watchAll=false'],
  [/^ng test\b/, /--watch[= ]false|--no-watch/, '--watch=false'],
  [/^karma start\b/, /--single-?run/i, '--single-run'],
];

/** Whether it waits for edits or for a person, and so never ends. */
export function neverEnds(command: ShellCommand): boolean {
  return WATCHER.test(lineOf(command)) || editsFor(command).length > 0;
}

/** The script with each of its commands made to run once, where a flag or a word can do that. */
export function withoutWatching(script: string): string {
  return commandsIn(script)
    .flatMap(editsFor)
    .sort((one, other) => other.start - one.start)
    .reduce((result, { start, end, text }) => result.slice(0, start).trimEnd() + text + result.slice(end), script);
}

function editsFor(command: ShellCommand): Edit[] {
  const { program, args, end } = command;
  const line = lineOf(command);
  const edits = args
    .filter(({ text }, index) => {
      if (text === '--ui') return program === 'vitest' || program === 'playwright';
      if (text === '-w') return SHORT_FLAG_WATCHES.test(program);
      return WATCH_FLAG.test(text) && argsOf(command)[index + 1] !== 'false';
    })
    .map((word): Edit => ({ ...word, text: '' }));
  if (args[0] && /^(vitest (watch|dev)|cypress open)( |$)/.test(line)) edits.push({ ...args[0], text: ' run' });
  for (const [pattern, isOptedOut, flag] of OPT_OUTS) {
    if (pattern.test(line) && !isOptedOut.test(line)) edits.push({ start: end, end, text: ` ${flag}` });
  }
  return edits;
}
