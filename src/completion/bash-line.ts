type Quote = '' | "'" | '"';

export interface BashLine {
  /** The finished words, without their quoting. */
  words: string[];
  /** The word at the end of the line, which may be empty. */
  current: string;
  /** The quote that is still open at the end of the line. */
  quote: Quote;
}

/** Splits a line that is being typed. Bash's own COMP_WORDS is also split at ":" and "=", and keeps the quoting. */
export function readBashLine(line: string): BashLine {
  const words: string[] = [];
  let current: string | undefined;
  let quote: Quote = '';
  for (let index = 0; index < line.length; index++) {
    const [character, next] = [line.charAt(index), line.charAt(index + 1)];
    if (character === '\\' && (quote === '' || (quote === '"' && '"\\$`'.includes(next)))) {
      current = (current ?? '') + next;
      index++;
    } else if (character === quote) {
      quote = '';
    } else if (quote === '' && (character === "'" || character === '"')) {
      quote = character;
      current ??= '';
    } else if (quote === '' && /[ \t\n]/.test(character)) {
      if (current !== undefined) words.push(current);
      current = undefined;
    } else {
      current = (current ?? '') + character;
    }
  }
  return { words, current: current ?? '', quote };
}

/** Bash inserts a completion unchanged, so it must be escaped to suit the quote that is open. */
export function quoteForBash(text: string, quote: Quote): string {
  if (quote === '') return text.replace(/[^\w@%+=:,./\u0080-\uffff-]/g, '\\$&');
  const quoted =
    quote === "'"
      ? text.replaceAll("'", String.raw`'\''`)
      : text.replace(/["\\$`]/g, '\\$&').replaceAll('!', String.raw`"\!"`);
  // Bash closes the quote itself, unless the text ends in that character.
  return quoted.endsWith(quote) ? quoted + quote : quoted;
}
