import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { displayPath } from '../support/paths.js';
import type { Options } from '../graph/build.js';
import { decodeText } from '../support/decode-text.js';
import { errorMessage, isMissingFile, TaskError, UserError } from '../support/errors.js';
import type { Variables } from '../support/shell.js';

// Blanks, a comment, a section's heading, or a bare name, which in Docker's files stands for the shell's value.
const SETS_NOTHING = /\s+|(?:#|;|\/\/)[^\n]*|(?:\[[^\n]*\]|(?:export[ \t]+)?[\w.-]+)[ \t]*(?=\n|$)/;
const NAME = /(?:export[ \t]+)?(?<name>[\w.-]+)[^\S\n]*(?:=|:(?=\s|$))/;
const QUOTED = /[^\S\n]*(?<quoted>"(?:\\[^]|[^"\\])*"|'[^']*'|`[^`]*`)[^\S\n]*(?=[#\n]|$)/;
const PIECE = new RegExp(
  `${SETS_NOTHING.source}|${NAME.source}(?:${QUOTED.source}|(?<rest>[^\\n]*))|(?<stray>[^\\n]+)`,
  'g',
);
const LINE_ENDS: Variables = { n: '\n', r: '\r' };

/** The variables that `env` and `envFile` name, with the values that the task gets. Late values are still unfilled. */
export function declaredVariables(
  { env = {}, envFile = [] }: Options,
  root: string,
  shell: Readonly<Variables>,
): Record<string, string> {
  const variables = new Map<string, string>();
  for (const file of [envFile].flat()) {
    for (const [name, value] of Object.entries(readEnvFile(resolve(root, file)))) {
      variables.set(name, shell[name] ?? value);
    }
  }
  for (const [name, value] of Object.entries(env)) if (value !== undefined) variables.set(name, String(value));
  return Object.fromEntries(variables);
}

function readEnvFile(file: string): Record<string, string> {
  const name = displayPath(file);
  try {
    return parseEnv(decodeText(readFileSync(file), name), name);
  } catch (error) {
    if (error instanceof UserError) throw new TaskError(error.message);
    const cause = isMissingFile(error)
      ? 'it does not exist. Create it, or drop it from "envFile"'
      : errorMessage(error);
    throw new TaskError(`cannot read ${name}: ${cause}`);
  }
}

/**
 * dotenv and Node's own parser cut `pa#ss` short, get `\"` wrong, and pass over lines that they cannot read,
 * all in silence. Values stay out of the messages, because they may be secrets.
 */
export function parseEnv(content: string, fileName: string): Record<string, string> {
  const text = content.replace(/\r\n?/g, '\n');
  const variables = new Map<string, string>();
  for (const { index, groups: { name, quoted, rest = '', stray } = {} } of text.matchAll(PIECE)) {
    const fail = (problem: string): never => {
      throw new UserError(`${fileName}:${text.slice(0, index).split('\n').length}: ${problem}`);
    };
    if (stray) fail('this line is not NAME=value. Fix it, or put # before it.');
    if (!name) continue;
    const written = quoted ?? rest.replace(/\s#[^]*/, '').trim();
    if (/^(["'`])(?![^]*\1)/.test(written)) fail(`the quote that starts the value of ${name} is never closed.`);
    variables.set(name, unquoted(written));
  }
  return Object.fromEntries(variables);
}

function unquoted(written: string): string {
  const [, quote, inner = written] = /^(["'`])([^]*)\1$/.exec(written) ?? [];
  return quote === '"' ? inner.replace(/\\([nr"$\\])/g, (_escape, sign: string) => LINE_ENDS[sign] ?? sign) : inner;
}
