import type { Doctype } from './doctype.js';
import type { Source } from './source.js';

const PREDEFINED = new Set(['lt', 'gt', 'amp', 'quot', 'apos']);
const MAX_CHARACTERS = 10e6;
const MAX_DEPTH = 40;
const REFERENCE = /&([^\s&;<>#"']+);/g;
// Comments, CDATA and processing instructions come first, because no reference counts inside them.
const MARKUP = new RegExp(
  [
    String.raw`<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<\?[^]*?(?:\?>|$)`,
    `(<[^<>"']*(?:(?:"[^"<]*"|'[^'<]*')[^<>"']*){0,1000}>)`,
    REFERENCE.source,
  ].join('|'),
  'g',
);

/** Replaces references to the DTD's entities with their text, up to a limit on size and depth. */
export class Entities {
  readonly #expanded = new Map<string, string>();
  readonly #open = new Set<string>();
  #added = 0;

  constructor(
    private readonly source: Source,
    private readonly declared: Doctype['entities'],
  ) {}

  /** `onExpand` is called for each replacement. Errors point to `errorAt`, or else to the place in `text`. */
  expand(text: string, errorAt?: number, onExpand?: (offset: number, before: number, after: number) => void): string {
    if (this.declared.size === 0) return text;
    return text.replace(MARKUP, (piece, tag: string | undefined, name: string | undefined, offset: number) => {
      const at = errorAt ?? offset;
      const result = tag ? this.#inAttributes(tag, at) : name ? this.#textOf(name, at, false) : piece;
      if (result !== piece) onExpand?.(offset, piece.length, result.length);
      return result;
    });
  }

  #inAttributes(text: string, at: number): string {
    return text.replace(REFERENCE, (_reference, name: string) => this.#textOf(name, at, true));
  }

  #textOf(name: string, at: number, inAttribute: boolean): string {
    // The parser deals with these, and with names that are not declared.
    if (PREDEFINED.has(name) || !this.declared.has(name)) return `&${name};`;
    const key = `${inAttribute} ${name}`;
    const text = this.#expanded.get(key) ?? this.#expandAnew(name, at, inAttribute);
    this.#expanded.set(key, text);
    if ((this.#added += text.length) > MAX_CHARACTERS) this.source.fail(at, 'the entities grow to over 10 MB.');
    return text;
  }

  #expandAnew(name: string, at: number, inAttribute: boolean): string {
    const declared = this.declared.get(name);
    if (declared === undefined) {
      this.source.fail(at, `&${name}; is an external entity, and those are never loaded. Put its text in this file.`);
    }
    if (this.#open.has(name)) this.source.fail(at, `the entity &${name}; refers to itself.`);
    if (this.#open.size >= MAX_DEPTH) this.source.fail(at, `the entities are nested over ${MAX_DEPTH} deep.`);
    this.#open.add(name);
    const text = inAttribute
      ? this.#inAttributes(declared.replaceAll('"', '&quot;').replaceAll("'", '&apos;'), at)
      : this.expand(declared, at);
    this.#open.delete(name);
    return text;
  }
}
