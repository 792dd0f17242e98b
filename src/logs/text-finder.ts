import { ANY_SYMBOL, ESCAPE_SIGNS, matchAt, MAX_ESCAPE_LENGTH, readingsAt } from './spellings.js';

export type Range = [start: number, end: number];

const PREFIX_LENGTH = 4;
const ESCAPE_START = /%[\da-fA-F]{2}|&#?\w{1,20};|\\/;

/**
 * Finds any of a set of texts, escaped or not. One pattern for all their spellings would take V8 hundreds of
 * milliseconds to compile. So a small pattern finds where a text could start, and `matchAt` checks that place.
 */
export class TextFinder {
  readonly #texts = new Set<string>();
  readonly #byFirstCharacter = new Map<string, string[]>();
  #longest = 0;
  #places?: RegExp;

  get isEmpty(): boolean {
    return this.#texts.size === 0;
  }

  /** The length of the longest spelling of any text. */
  get reach(): number {
    return this.#longest * MAX_ESCAPE_LENGTH;
  }

  add(text: string): void {
    if (this.#texts.has(text)) return;
    this.#texts.add(text);
    this.#byFirstCharacter.set(text.charAt(0), [...this.#startingWith(text), text]);
    this.#longest = Math.max(this.#longest, text.length);
    this.#places = undefined;
  }

  /** Where the texts are in `output`, in order. Texts that overlap share a range. */
  find(output: string): Range[] {
    const places = (this.#places ??= this.#compile());
    const ranges: Range[] = [];
    let next = 0;
    places.lastIndex = 0;
    for (let place = places.exec(output); place; place = places.exec(output)) {
      const { index } = place;
      places.lastIndex = index + 1;
      // An escape may stand for any character of a prefix.
      const first = ESCAPE_SIGNS.includes(output.charAt(index)) ? index - PREFIX_LENGTH + 1 : index;
      for (let start = Math.max(first, next); start <= index; start++) {
        for (const text of this.#candidatesAt(output, start)) {
          const { end } = matchAt(text, output, start);
          const last = ranges.at(-1);
          if (end === undefined) continue;
          if (last && start < last[1]) last[1] = Math.max(last[1], end);
          else ranges.push([start, end]);
        }
      }
      next = index + 1;
    }
    return ranges;
  }

  /** Where `output` ends in the first `minLength` or more characters of a text, if it does. */
  findUnfinished(output: string, minLength: number): number | undefined {
    for (let start = 0; start < output.length; start++) {
      const texts = ESCAPE_SIGNS.includes(output.charAt(start)) ? [...this.#texts] : this.#candidatesAt(output, start);
      if (texts.some((text) => (matchAt(text, output, start).cutAfter ?? 0) >= minLength)) return start;
    }
    return undefined;
  }

  #candidatesAt(output: string, index: number): readonly string[] {
    const character = output.charAt(index);
    const texts = this.#startingWith(character);
    if (!ESCAPE_SIGNS.includes(character)) return texts;
    const others = readingsAt(output, index).map(([meant]) =>
      meant === ANY_SYMBOL ? [...this.#texts] : this.#startingWith(meant),
    );
    return others.length > 0 ? texts.concat(...others) : texts;
  }

  #startingWith(text: string): readonly string[] {
    return this.#byFirstCharacter.get(text.charAt(0)) ?? [];
  }

  #compile(): RegExp {
    const texts = [...this.#texts];
    const prefixes = new Set(texts.map((text) => text.slice(0, PREFIX_LENGTH).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')));
    const spaces = texts.some((text) => text.includes(' ')) ? ['\\+'] : [];
    return new RegExp([...prefixes, ...spaces, ESCAPE_START.source].join('|'), 'g');
  }
}
