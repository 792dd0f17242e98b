import { ignoreErrors } from '../support/errors.js';

const MASK = '***';
const SECRET_WORD =
  /(TOKEN|SECRETS?|PASSWORD|PASSWD|PASSPHRASE|CREDENTIALS?)\d*$|^(PASS|(API|ACCESS|SECRET|PRIVATE)?KEYS?)\d*$/;
// TOKEN_FILE only says where a secret is.
const POINTER_WORD = /^(FILE|PATH|DIR|NAME)$/;
// Masking these would garble ordinary output, and they are easy to guess anyway.
const TRIVIAL_VALUE =
  /^(.{0,5}|\d{0,7}|change_?me|default|development|disabled|enabled|example|localhost|mariadb|mongodb|password|postgres(ql)?|production|rabbitmq|required|secret|testing|undefined)$/is;
const PASSWORD_IN_URL = /:\/\/[^\s/:@]*:([^\s/@]+)@/;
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
  readonly #texts = new Set<string>();
  #pattern?: RegExp;

  learn(variables: Readonly<Record<string, string | number | undefined>>): void {
    for (const [name, given] of Object.entries(variables)) {
      const value = String(given ?? '');
      const password = PASSWORD_IN_URL.exec(value)?.[1];
      if (password) this.#add(password);
      // Output is masked a line at a time, so each line of a value is a secret of its own.
      if (looksSecret(name)) for (const part of [value, ...value.split(/[\r\n]+|\\n/)]) this.#add(part.trim());
    }
  }

  mask(text: string): string {
    return this.#texts.size === 0 ? text : text.replace(this.#matcher, MASK);
  }

  /** Also masks a secret that was cut off at the end of the message. */
  maskMessage(message: string): string {
    const text = this.mask(message);
    const end = this.safeEnd(text);
    return text.length - end >= MIN_PARTIAL_MATCH ? text.slice(0, end) + MASK : text;
  }

  /** Returns the last index at which unfinished `text` can be cut without splitting a secret, whatever follows. */
  safeEnd(text: string): number {
    let end = text.length;
    for (const secret of this.#texts) {
      const first = secret.charAt(0);
      let start = text.indexOf(first, text.length - secret.length + 1);
      while (start >= 0 && !secret.startsWith(text.slice(start))) start = text.indexOf(first, start + 1);
      if (start >= 0) end = Math.min(end, start);
    }
    if (end === text.length) return end;
    for (const { index, 0: match } of text.matchAll(this.#matcher)) {
      if (index < end && end < index + match.length) return index;
    }
    return end;
  }

  get #matcher(): RegExp {
    return (this.#pattern ??= new RegExp(
      [...this.#texts]
        .sort((a, b) => b.length - a.length)
        .map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'))
        .join('|'),
      'g',
    ));
  }

  #add(value: string): void {
    if (TRIVIAL_VALUE.test(value) || this.#texts.has(value)) return;
    const inJson = JSON.stringify(value).slice(1, -1);
    const inUrl = ignoreErrors(() => encodeURIComponent(value)) ?? value;
    const inShell = value.replaceAll("'", String.raw`'\''`);
    for (const text of [value, inJson, inUrl, inShell]) this.#texts.add(text);
    this.#pattern = undefined;
  }
}

/** Shared by the whole process, so that one task's secret is also masked in other tasks and in later runs. */
export const secrets = new Secrets();
