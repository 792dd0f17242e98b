import { base64Forms, percentDecoded } from './spellings.js';
import { indexesOfText, TERMINAL_CODE, withoutCodes } from './terminal-codes.js';
import { TextFinder, type Range } from './text-finder.js';

const MASK = '***';
const SECRET_WORD =
  /(TOKEN|SECRETS?|PASSWORD|PASSWD|PASSPHRASE|CREDENTIALS?)\d*$|^(PASS|(API|ACCESS|SECRET|PRIVATE)?KEYS?)\d*$/;
// TOKEN_FILE only says where a secret is.
const POINTER_WORD = /^(FILE|PATH|DIR|NAME)$/;
// Masking these would garble ordinary output, and they are easy to guess anyway.
const TRIVIAL_VALUE =
  /^(.{0,5}|\d{0,7}|change_?me|default|development|disabled|enabled|example|localhost|mariadb|mongodb|password|postgres(ql)?|production|rabbitmq|required|secret|testing|undefined)$/is;
const PASSWORD_IN_URL = /:\/\/([^\s/:]*):([^\s/]+)@/g;
// As in a JDBC URL or a connection string.
const PARAMETER = /[?&;]([\w-]+)=([^&;\s]+)/g;
// If a message ends with fewer characters of a secret than this, the match is probably a coincidence.
const MIN_PARTIAL_MATCH = 8;

export function looksSecret(name: string): boolean {
  if (!/token|secret|pass|credential|key|_pwd$|_auth$/i.test(name)) return false;
  const words = name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toUpperCase()
    .split(/[^A-Z\d]+/);
  if (POINTER_WORD.test(words.at(-1) ?? '')) return false;
  return /(MYSQL|DB)_PWD$|_AUTH$/i.test(name) || words.some((word) => SECRET_WORD.test(word));
}

/** The values that must not be shown or stored. */
export class Secrets {
  readonly #values = new Set<string>();
  readonly #finder = new TextFinder();

  learn(variables: Readonly<Record<string, string | number | undefined>>): void {
    for (const [name, given] of Object.entries(variables)) {
      const value = String(given ?? '');
      for (const [, user = '', password = ''] of value.includes('@') ? value.matchAll(PASSWORD_IN_URL) : []) {
        // If there is a second "@", either one may end the password.
        for (const part of [password, password.replace(/@.*/, '')]) this.#addFromUrl(user, part);
      }
      for (const [, key = '', part = ''] of value.includes('=') ? value.matchAll(PARAMETER) : []) {
        if (looksSecret(key)) for (const form of [part, percentDecoded(part)]) this.#add(form);
      }
      if (!looksSecret(name)) continue;
      // Output is masked a line at a time, so each line of a value is a secret of its own.
      for (const part of [value, ...value.split(/[\r\n]+|\\n/)]) this.#add(part.trim());
    }
  }

  mask(text: string): string {
    if (this.#finder.isEmpty) return text;
    if (!TERMINAL_CODE.test(text)) return replaceRanges(text, this.#finder.find(text));
    // A code may stand in the middle of a secret, and a code such as a link may hold one.
    const ranges = this.#findAcrossCodes(text);
    const masked = replaceRanges(
      text,
      ranges,
      (secret) => secret.match(new RegExp(TERMINAL_CODE, 'g'))?.join('') ?? '',
    );
    return replaceRanges(masked, this.#finder.find(masked));
  }

  /** Also masks a secret that was cut off at the end of the message. */
  maskMessage(message: string): string {
    const text = this.mask(message);
    const end = this.safeEnd(text, MIN_PARTIAL_MATCH);
    return text.length - end >= MIN_PARTIAL_MATCH ? text.slice(0, end) + MASK : text;
  }

  /** Returns the last index at which unfinished `text` can be cut without splitting a secret, whatever follows. */
  safeEnd(text: string, minMatch = 1): number {
    if (this.#finder.isEmpty) return text.length;
    const offset = Math.max(0, text.length - 2 * this.#finder.reach);
    // A code that has not ended yet may be in the middle of a secret.
    const tail = text.slice(offset).replace(/\x1B(\[[0-?]*)?$/, '');
    const bare = withoutCodes(tail);
    const cut = this.#finder.findUnfinished(bare, minMatch);
    if (cut === undefined) return offset + tail.length;
    const end = this.#finder.find(bare).find(([start, stop]) => start < cut && cut < stop)?.[0] ?? cut;
    return offset + (indexesOfText(tail)[end] ?? 0);
  }

  #findAcrossCodes(text: string): Range[] {
    const ranges = this.#finder.find(withoutCodes(text));
    const indexes = ranges.length > 0 ? indexesOfText(text) : [];
    return ranges.map(([start, end]) => [indexes[start] ?? 0, (indexes[end - 1] ?? 0) + 1]);
  }

  #addFromUrl(user: string, password: string): void {
    const decoded = percentDecoded(password);
    for (const form of [password, decoded]) this.#add(form);
    // This is the whole of what Basic authentication sends.
    if (this.#values.has(decoded))
      this.#finder.add(Buffer.from(`${percentDecoded(user)}:${decoded}`).toString('base64'));
  }

  #add(value: string): void {
    if (TRIVIAL_VALUE.test(value) || this.#values.has(value)) return;
    this.#values.add(value);
    const inShell = value.replaceAll("'", String.raw`'\''`);
    for (const text of [value, inShell, ...base64Forms(value)]) this.#finder.add(text);
  }
}

/** Replaces each range with the mask and what `keep` returns. */
function replaceRanges(text: string, ranges: readonly Range[], keep?: (secret: string) => string): string {
  let [result, done] = ['', 0];
  for (const [start, end] of ranges) {
    result += text.slice(done, start) + MASK + (keep?.(text.slice(start, end)) ?? '');
    done = end;
  }
  return result + text.slice(done);
}

/** Shared by the whole process, so that one task's secret is also masked in other tasks and in later runs. */
export const secrets = new Secrets();
