import { quoteArgument } from '../support/shell.js';

const WORD_OR_OPERATOR = /(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s;&|()'"\\])+|[;&|()\n]/gs;
/** A word after one of these may still set a variable. */
const BEFORE_COMMAND = /^(\w+=|(export|env|exec|if|then|else|do|time|[{!;&|(\n])$)/;
const SHELL = /(^|\/)(ba|da|k|z|a)?sh$/;
const ASSIGNMENT = 'NODE_OPTIONS=';

/** The option that loads the preload into a Node process. */
export function preloadOption(preload: string): string {
  return `--require "${preload.replace(/["\\]/g, '\\$&')}"`;
}

/**
 * A line such as `NODE_OPTIONS=--max-old-space-size=4096 next build` would start Node without the preload. This puts the
 * preload in front of each such value, and changes nothing else.
 */
export function keepingPreload(line: string, preload: string): string {
  // In a here-document, such text is data.
  if (process.platform === 'win32' || !line.includes(ASSIGNMENT) || line.includes('<<')) return line;
  const own = quoteArgument(`${preloadOption(preload)} `);
  let mayAssign = true;
  return line.replace(WORD_OR_OPERATOR, (word) => {
    const replaces = mayAssign && word.startsWith(ASSIGNMENT) && !/\$\{?NODE_OPTIONS/.test(word) && !word.includes(own);
    mayAssign = /^[;&|(\n]$/.test(word) || (mayAssign && BEFORE_COMMAND.test(word));
    return replaces ? ASSIGNMENT + own + word.slice(ASSIGNMENT.length) : word;
  });
}

/** The same for a program and its arguments, if that is a shell with a line to run. */
export function withLineKeepingPreload(words: readonly string[], preload: string): string[] {
  const flag = SHELL.test(words[0] ?? '') ? words.findIndex((word) => /^-\w*c\w*$/.test(word)) : -1;
  const at = flag < 0 ? -1 : flag + (words[flag + 1] === '--' ? 2 : 1);
  return words.map((word, index) => (index === at ? keepingPreload(word, preload) : word));
}
