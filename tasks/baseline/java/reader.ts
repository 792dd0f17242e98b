/** A position in a Java pattern, and the flags that apply there. */
export class Reader {
  flags = new Set<string>();
  readonly #text: string;
  #offset = 0;

  constructor(pattern: string) {
    // \Q...\E is expanded first, as in Java, so that a repeat after it applies only to its last character.
    this.#text = pattern.replace(/\\Q([^]*?)(?:\\E|$)|\\[^]/g, (escape, quoted: string | undefined) =>
      quoted === undefined ? escape : [...quoted].map((character) => `\\x{${hex(codeOf(character))}}`).join(''),
    );
  }

  /** What comes next, past the blanks and comments that (?x) allows. */
  get rest(): string {
    while (this.flags.has('x') && this.takeRaw(/^(?:[ \t-\r]+|#[^\n]*)/));
    return this.#text.slice(this.#offset);
  }

  /** `pattern` must start with ^. */
  take(pattern: RegExp): RegExpExecArray | null {
    return this.#advance(pattern.exec(this.rest));
  }

  /** For the inside of an escape, where blanks count. */
  takeRaw(pattern: RegExp): RegExpExecArray | null {
    return this.#advance(pattern.exec(this.#text.slice(this.#offset)));
  }

  #advance(match: RegExpExecArray | null): RegExpExecArray | null {
    this.#offset += match?.[0].length ?? 0;
    return match;
  }
}

/** The error for syntax that is valid in Java, but would mean something else in JavaScript. */
export function unsupported(what: string, advice = ''): Error {
  return new Error(`${what} is not supported${advice && `; ${advice}`}`);
}

export function codeOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}

export function hex(code: number): string {
  return code.toString(16);
}
