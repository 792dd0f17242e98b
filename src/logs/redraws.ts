import { isColourCode, TERMINAL_CODE, withoutCodes } from './terminal-codes.js';

const REDRAW = /\r(?!\n)|\x08|\x1B\[\d*[ADFGJK]/;
const CURSOR_CODE = /^\x1B\[(\d*)([A-GJK])$/;
// No screen is taller, so this bounds the lines that are held back.
const MAX_FRAME_LINES = 200;

/** Reduces a spinner or a progress bar to its last state. It takes the lines of one stream, in order. */
export class Redraws {
  /** The start of a line that is still being redrawn. */
  #unfinished = '';
  /** The lines since the cursor last moved up. The next frame will probably replace them. */
  #frame: string[] = [];
  #frameLimit = 0;

  get isHolding(): boolean {
    return this.#unfinished !== '' || this.#frame.length > 0;
  }

  /** Takes whole lines, and returns the ones that are final. */
  add(lines: string): string {
    if (lines === '' || (!this.isHolding && !REDRAW.test(lines))) return lines;
    const text = this.#unfinished + lines;
    this.#unfinished = '';
    return text.replace(/[^\n]*\n/g, (line) => this.#addLine(line));
  }

  /** Takes a line that was broken off before its end. If it is being redrawn, it waits for the rest. */
  addUnfinished(line: string): string {
    const text = this.#unfinished + line.slice(0, -1);
    if (!REDRAW.test(text)) return this.add(line);
    // Without this bound, a spinner that never ends its line would fill the memory.
    this.#unfinished = text.length > 2 ** 20 ? '' : text;
    return this.#unfinished === '' ? this.#addLine(`${text}\n`) : '';
  }

  /** Returns all that was held back. */
  flush(): string {
    const last = this.#unfinished;
    this.#unfinished = '';
    const lines = (last && this.#addLine(`${last}\n`)) + this.#takeFrame();
    // A spinner that erased itself leaves no line behind.
    return last && withoutCodes(lastState(last)).trim() === '' ? lines.replace(/[^\n]*\n$/, '') : lines;
  }

  #addLine(line: string): string {
    const isRedrawn = REDRAW.test(line);
    const text = isRedrawn ? `${lastState(line.slice(0, -1))}\n` : line;
    const up = isRedrawn ? linesUp(line) : 0;
    if (up > 0) {
      const above = this.#frame.slice(0, -up).join('');
      this.#frame = [text];
      // A frame may grow. More lines than this mean that the animation has ended.
      this.#frameLimit = Math.min(MAX_FRAME_LINES, up * 2 + 2);
      return above;
    }
    if (this.#frame.length === 0) return text;
    return this.#frame.push(text) > this.#frameLimit ? this.#takeFrame() : '';
  }

  #takeFrame(): string {
    return this.#frame.splice(0).join('');
  }
}

export function withoutRedraws(lines: string): string {
  const redraws = new Redraws();
  return redraws.add(lines) + redraws.flush();
}

function linesUp(line: string): number {
  let up = 0;
  for (const [, count, letter = ''] of line.matchAll(/\x1B\[(\d*)([ABEF])/g)) {
    up += (Number(count) || 1) * ('AF'.includes(letter) ? 1 : -1);
  }
  return up;
}

/** New text replaces all that follows the cursor. A terminal would keep the end of a longer frame, which is noise. */
function lastState(line: string): string {
  const parts: string[] = [];
  /** How far the cursor is from the end of the text, and the colours that were set since it moved. */
  let [back, colours] = [0, ''];
  const eraseFromCursor = (): void => {
    if (back === Infinity) parts.length = 0;
    while (back > 0 && parts.length > 0) {
      const part = parts.pop() ?? '';
      if (isColourCode(part)) continue;
      if (part.length > back) parts.push(part.slice(0, -back));
      back -= part.length;
    }
    if (colours) parts.push(...colours.split(/(?=\x1B)/));
    [back, colours] = [0, ''];
  };
  for (const [place, part] of line.replaceAll('\r', '\x1B[G').split(TERMINAL_CODE).entries()) {
    if (part === '') continue;
    const [, digits, letter] = CURSOR_CODE.exec(part) ?? [];
    const count = Number(digits);
    if (place % 2 === 0) {
      eraseFromCursor();
      parts.push(part);
    } else if (isColourCode(part)) {
      if (back > 0) colours = (colours + part).slice(colours.length > 200 ? colours.length : 0);
      else parts.push(part);
    } else if (part === '\b' || letter === 'D') back += count || 1;
    else if (letter === 'A' || letter === 'F' || (letter === 'G' && count <= 1)) back = Infinity;
    else if (letter === 'K' || (letter === 'J' && count === 0)) {
      if (count > 0) back = Infinity;
      eraseFromCursor();
    }
  }
  return parts.join('') + colours;
}
