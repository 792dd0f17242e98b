// Blanks, a comment, or a section's heading.
const SETS_NOTHING = /\s+|(?:#|;|\/\/)[^\n]*|\[[^\n]*\][ \t]*(?=\n|$)/;
// In Docker's files, a bare name stands for the shell's value.
const BARE_NAME = /(?:export[ \t]+)?(?<bare>[\w.-]+)[ \t]*(?=\n|$)/;
const NAME = /(?:export[ \t]+)?(?<name>[\w.-]+)[^\S\n]*(?:=|:(?=\s|$))/;
const QUOTED = /[^\S\n]*(?<quoted>"(?:\\[^]|[^"\\])*"|'[^']*'|`[^`]*`)[^\S\n]*(?=[#\n]|$)/;
const PIECE = `${SETS_NOTHING.source}|${BARE_NAME.source}|${NAME.source}(?:${QUOTED.source}|(?<rest>[^\\n]*))|(?<stray>[^\\n]+)`;
const BASE64 = /^[\w+/-]+={0,2}$/;
const LINE_ENDS: Record<string, string> = { n: '\n', r: '\r' };

export interface Assignment {
  name: string;
  value: string;
  /** The file and the line, as in `.env:3`. */
  place: string;
  /** The value cut at each `\$`, whose `$` starts no variable. Missing if its quotes keep the text as it is. */
  expandable?: string[];
  /** Why the value may not be what its author meant. */
  warning?: string;
}

/** Values stay out of the errors and warnings, because they may be secrets. */
export interface EnvFile {
  assignments: Assignment[];
  errors: string[];
}

/**
 * dotenv and Node's own parser cut `pa#ss` short, get `\"` wrong, and pass over lines that they cannot read, all in
 * silence. This reads on after an error, so that the secrets of a broken file can still be masked.
 */
export function parseEnvFile(content: string, fileName: string): EnvFile {
  const text = content.replace(/\r\n?/g, '\n');
  const file: EnvFile = { assignments: [], errors: [] };
  let line = 1;
  let unquotedAbove: { assignment: Assignment; line: number } | undefined;
  for (const { 0: piece, index, groups: { bare, name, quoted, rest, stray } = {} } of text.matchAll(
    RegExp(PIECE, 'g'),
  )) {
    const place = `${fileName}:${line}`;
    if (stray) file.errors.push(`${place}: this line is not NAME=value. Fix it, or put # before it.`);
    if (bare && /[a-z]/.test(bare) && !/_proxy$/.test(bare) && unquotedAbove?.line === line - 1) {
      const { assignment } = unquotedAbove;
      assignment.warning ??= `${place}: this line is ignored. If it belongs to the value of ${assignment.name}, put that value in quotes.`;
    }
    if (name) {
      const written = quoted ?? (rest ?? '').replace(/\s#[^]*/, '').trim();
      const assignment: Assignment = { name, place, ...readValue(written) };
      file.assignments.push(assignment);
      const more = quoted ? [] : continuationOf(written, text.slice(index + piece.length + 1));
      if (/^(["'`])(?![^]*\1)/.test(written)) {
        file.errors.push(`${place}: the quote that starts the value of ${name} is never closed.`);
        assignment.value = written.slice(1);
      } else if (more.length > 0) {
        file.errors.push(`${place}: the value of ${name} goes on in the next line. Put the whole value in quotes.`);
        Object.assign(assignment, { value: [written, ...more].join('\n'), expandable: undefined });
      } else if (written.startsWith('#')) {
        assignment.warning = `${place}: the value of ${name} starts with #, which other tools read as a comment. Put the value in quotes, or put a space before a comment.`;
      }
      unquotedAbove = quoted ? undefined : { assignment, line };
    }
    line += piece.split('\n').length - 1;
  }
  return file;
}

function readValue(written: string): Pick<Assignment, 'value' | 'expandable'> {
  const [, quote, inner = written] = /^(["'`])([^]*)\1$/.exec(written) ?? [];
  if (!quote) return { value: inner, expandable: inner.split('\\$') };
  if (quote !== '"') return { value: inner };
  const expandable = [''];
  for (const [piece, sign] of inner.matchAll(/\\([nr"$\\])|[^\\]+|\\/g)) {
    if (sign === '$') expandable.push('');
    else expandable.push(expandable.pop() + (sign ? (LINE_ENDS[sign] ?? sign) : piece));
  }
  return { value: expandable.join('$'), expandable };
}

/** The lines at the start of `below` that are clearly more of a key. Each could also be read as `NAME` or `NAME=`. */
function continuationOf(value: string, below: string): string[] {
  const next = /^[^\n]*/.exec(below)?.[0].trim() ?? '';
  const isPem = value.startsWith('-----BEGIN') && !value.includes('-----END');
  const isEncoded = BASE64.test(next) && !looksLikeName(next.replace(/=+$/, ''));
  // The last line of a key may be short, and then only its length tells it from a name.
  const isLastLine = value.length >= 40 && next.length % 4 === 0;
  const isLongEnough = isLastLine || next.length >= (value.length >= 16 ? 20 : 40);
  const goesOn = isPem
    ? isEncoded || /^(?:[A-Za-z\d+/]+$|-----END|Proc-Type:)/.test(next)
    : next.startsWith('-----BEGIN') ||
      (isEncoded && isLongEnough && /^[\w+/-]*$/.test(value) && !next.startsWith('//'));
  return goesOn ? (/^(?:(?![\w.]+=[^=\n]).+\n?)+/.exec(below)?.[0] ?? next).trim().split(/\s*\n\s*/) : [];
}

/** People write names in one case, or as words. Encoded bytes change between cases and digits every few characters. */
function looksLikeName(text: string): boolean {
  if (/[+/]|^[\da-f]{20,}$/i.test(text)) return false;
  if (text === text.toUpperCase() || text === text.toLowerCase()) return true;
  const words = text.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
  return text.length / words.length >= 2.5;
}
