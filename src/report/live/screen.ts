import type { Output } from '../output.js';

const ERASE_LINE = '\x1B[K';
const ERASE_BELOW = '\x1B[J';
// Erase from the second column, because some terminals copy the screen to the scrollback on an erase from the corner.
const ERASE_FRAME = `\r\x1B[C${ERASE_BELOW}\r${ERASE_LINE}`;
const NO_WRAP = '\x1B[?7l';
const WRAP = '\x1B[?7h';

/**
 * Prints permanent lines, and redraws a frame below them. The cursor stays on a blank line between the two, so that a
 * resize or a keystroke cannot make a redraw erase the lines above. The cursor is never hidden, and each write restores
 * the modes that it sets, so even SIGKILL leaves the terminal usable.
 */
export class Screen {
  #frame: readonly string[] = [];

  constructor(private readonly output: Output) {}

  print(lines: string): Promise<void> | undefined {
    if (lines === '') return undefined;
    return this.output.writeRaw(this.#frame.length > 0 ? ERASE_FRAME + lines + this.#drawing() : lines);
  }

  show(frame: readonly string[]): void {
    if (frame.length === 0 && this.#frame.length === 0) return;
    this.#frame = frame;
    void this.output.writeRaw(frame.length > 0 ? `\r${ERASE_LINE}${this.#drawing()}` : ERASE_FRAME);
  }

  #drawing(): string {
    const lines = this.#frame.slice(-Math.max(1, this.output.size.rows - 1));
    const text = lines.map((line) => `\r\n${ERASE_LINE}${line}`).join('');
    return `${NO_WRAP}${text}${ERASE_BELOW}${WRAP}\x1B[${lines.length}A\r`;
  }
}
