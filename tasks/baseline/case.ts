import type { TextPattern } from './options.js';

export type Pair = [name: string, value: string];

export interface Filter {
  pattern: TextPattern;
  /** The pattern as the user wrote it, if that differs from how the RegExp prints. */
  written?: string;
}

/** A case from the config or from a file. It is plain data, and may still contain late values. */
export interface Case {
  name: string;
  method: string;
  path: string;
  status: number;
  query: Pair[];
  headers: Pair[];
  filters: Filter[];
  form?: Pair[];
  body?: { content: string; encoding: 'utf8' | 'base64'; type: string };
  auth?: { username: string; password: string } | { bearer: string };
}

export const COPY_SUFFIX = '-baseline.txt';

// File systems allow 255 bytes, and suffixes need some of them.
const LONGEST_NAME = 200;
const NOT_IN_A_FILE_NAME = process.platform === 'win32' ? /[/\\<>:"|?*\p{Cc}]/u : /[/\\\p{Cc}]/u;

/** Makes sure that each case has a file of its own, inside the folder, on every file system. */
export class CaseNames {
  readonly #seen = new Map<string, { name: string; place: () => string }>();

  /** Returns the problem with the name, if there is one. */
  add(name: string, place: () => string): string | undefined {
    if (name.trim() === '') return 'the name is empty.';
    if (Buffer.byteLength(name) > LONGEST_NAME) return `the name is over ${LONGEST_NAME} bytes. Shorten it.`;
    const quoted = JSON.stringify(name);
    const [forbidden] = NOT_IN_A_FILE_NAME.exec(name) ?? [];
    if (forbidden) {
      return `the name ${quoted} contains ${JSON.stringify(forbidden)}, but must name a file in the folder of the known-good copies. Rename the case.`;
    }
    const folded = name.normalize('NFD').toUpperCase().toLowerCase();
    const earlier = this.#seen.get(folded);
    this.#seen.set(folded, { name, place });
    if (!earlier) return undefined;
    return earlier.name === name
      ? `the name ${quoted} is already used by ${earlier.place()}. Rename one.`
      : `the name ${quoted} and "${earlier.name}" of ${earlier.place()} are one file on macOS and Windows. Rename one.`;
  }
}
