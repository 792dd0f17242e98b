import { isUtf8 } from 'node:buffer';
import { basename, join } from 'node:path';
import { markedEncoding, unmarkedUtf16 } from '../../src/support/decode-text.js';
import { digest } from '../../src/support/digest.js';
import { writeAtomically } from '../../src/support/file-system.js';
import { encodingOf } from '../support/http-body.js';
import { decode, encodingNamed, withPlainLineEnds } from '../support/text.js';
import { withoutCredentials } from '../support/urls.js';
import { COPY_SUFFIX, type Case, type Filter } from './case.js';
import type { Response } from './client.js';
import { differOnlyInWhiteSpace, excerpt, unifiedDiff } from './diff.js';
import { readUpTo, shortPath } from './files.js';
import { maskAddresses, Matcher, nameOf } from './filters.js';
import type { Result } from './report.js';

// The largest response can take three times its size as UTF-8.
const LARGEST_COPY_MB = 300;

export type Verdict = Omit<Result, 'name' | 'seconds'>;

export interface Folders {
  copies: string;
  received: string;
  /** For the copies that an update has written over. */
  replaced: string;
}

export interface CheckSettings {
  folders: Folders;
  filters: readonly Filter[];
  failOn: readonly Filter[];
  /** The addresses that change from run to run. */
  addresses: readonly URL[];
  fill: (text: string) => string;
  /** Hides secrets. It must come before any step that cuts, escapes or filters a text. */
  mask: (text: string) => string;
  update: boolean;
}

/** Compares responses with their known-good copies. With `update`, it saves them as the new copies. */
export class ResponseChecker {
  readonly #matcher: Matcher;

  constructor(private readonly settings: CheckSettings) {
    this.#matcher = new Matcher(settings.fill);
  }

  copyOf({ name }: Case): string {
    return join(this.settings.folders.copies, name + COPY_SUFFIX);
  }

  async check(given: Case, response: Response): Promise<Verdict> {
    const { folders, update, mask } = this.settings;
    const receivedFile = join(folders.received, `${given.name}-received.txt`);
    let encoding: string | undefined;
    let body: string | undefined;
    try {
      encoding = encodingOf(response.bytes, response.contentType);
      body = encoding && withPlainLineEnds(decode(response.bytes, encoding));
    } finally {
      await writeAtomically(receivedFile, this.#withoutSecrets(response.bytes, encoding, body));
    }
    const received = `received: ${shortPath(receivedFile)}`;
    const problem = this.#findProblem(given, response, body);
    if (problem) return { ...problem, details: [problem.details, received].join('\n').trimStart() };

    // This header is the only content of a redirect that matters.
    const location = response.status >= 300 && response.status < 400 ? response.location : undefined;
    const heading = location === undefined ? '' : `Location: ${location}\n\n`;
    const actual = body === undefined ? describeBinary(response.bytes) : this.#filtered(heading + body, given);
    const copyFile = this.copyOf(given);
    const copy = await readUpTo(copyFile, LARGEST_COPY_MB);
    if (update) return this.#update(copyFile, copy, actual);
    if (!copy) {
      const message = `its known-good copy ${shortPath(copyFile)} is missing`;
      return { verdict: 'FAIL', message, details: received, fixedByUpdate: true };
    }
    if (body === undefined && copy.equals(response.bytes)) return { verdict: 'PASS' };

    const { text, hint } = readCopy(copy, encoding, copyFile);
    // An update stores filtered text, and filtering it again may change it. A copy saved by hand needs filtering.
    const stored = withoutLastLineEnds(mask(text));
    const expected = stored === actual || body === undefined ? stored : this.#filtered(text, given);
    if (expected === actual) return { verdict: 'PASS' };
    if (body !== undefined && this.#matchesUnmasked(heading + body, given, expected)) return { verdict: 'PASS' };
    const filteredFile = join(folders.received, `${given.name}-filtered.txt`);
    await writeAtomically(filteredFile, `${actual}\n`);
    // An editor that trims lines causes differences that are invisible in a diff.
    const suffix = differOnlyInWhiteSpace(expected, actual) ? ' only in white space' : '';
    return {
      verdict: 'FAIL',
      message: `the response differs${suffix} from ${shortPath(copyFile)}${hint}`,
      details: unifiedDiff([shortPath(copyFile), shortPath(filteredFile)], nearerOf(expected, stored, actual), actual),
      fixedByUpdate: true,
    };
  }

  /** What is wrong with a response, whatever its copy says. */
  #findProblem(given: Case, { status, bytes, redirectedTo }: Response, body?: string): Verdict | undefined {
    const { mask } = this.settings;
    if (status !== given.status) {
      const from = redirectedTo ? ` from ${withoutCredentials(redirectedTo)}, after a redirect` : '';
      const details = excerpt(mask(body ?? ''), 0)
        .trim()
        .replace(/^(?=.)/gm, '| ');
      return { verdict: 'FAIL', message: `expected status ${given.status}, but got ${status}${from}`, details };
    }
    for (const filter of this.settings.failOn) {
      const text = body ?? bytes.toString('latin1');
      const index = this.#matcher.find(text, filter);
      if (index < 0) continue;
      const lineStart = text.lastIndexOf('\n', index) + 1;
      const [line = ''] = text.slice(lineStart).split('\n', 1);
      const message = `the response contains ${nameOf(filter, this.settings.fill)}, which is in "failOn"`;
      return {
        verdict: 'FAIL',
        message,
        details: `| ${excerpt(mask(line), mask(line.slice(0, index - lineStart)).length)}`,
      };
    }
    return undefined;
  }

  #filtered(text: string, given: Case): string {
    const { addresses, mask } = this.settings;
    // The masks come first, so that a filter for numbers cannot replace half of an address or a secret.
    return this.#applyFilters(mask(maskAddresses(text, addresses)), given);
  }

  /** A user's filter for an address or a secret matches in a copy, but not in a response where that is already masked. */
  #matchesUnmasked(text: string, given: Case, expected: string): boolean {
    const { addresses, mask } = this.settings;
    const withoutAddresses = maskAddresses(text, addresses);
    const tried = mask(withoutAddresses);
    return [...new Set([withoutAddresses, text])].some(
      (variant) => variant !== tried && mask(this.#applyFilters(variant, given)) === expected,
    );
  }

  #applyFilters(text: string, given: Case): string {
    return withoutLastLineEnds(this.#matcher.applyFilters(text, [...given.filters, ...this.settings.filters]));
  }

  /** Bytes without a secret stay as they are. Text that has one becomes UTF-8. */
  #withoutSecrets(bytes: Buffer, encoding?: string, decoded?: string): Buffer | string {
    const known = encoding ? encodingNamed(encoding) : isUtf8(bytes) ? 'utf-8' : undefined;
    const text = decoded ?? (known ? decode(bytes, known) : bytes.toString('latin1'));
    const masked = this.settings.mask(text);
    return masked === text ? bytes : known ? masked : Buffer.from(masked, 'latin1');
  }

  async #update(file: string, earlier: Buffer | undefined, actual: string): Promise<Verdict> {
    const { replaced } = this.settings.folders;
    // Git on Windows checks copies out with CRLF, which does not count as a change.
    const text = earlier && isUtf8(earlier) ? withPlainLineEnds(decode(earlier, 'utf-8')) : undefined;
    if (text !== undefined && withoutLastLineEnds(text) === actual) return { verdict: 'PASS' };
    // The digest in the name keeps different versions of a copy apart.
    const kept = earlier && join(replaced, `${basename(file, '.txt')}.${digest(earlier).slice(0, 12)}.txt`);
    if (kept)
      await writeAtomically(kept, this.#withoutSecrets(earlier, markedEncoding(earlier) ?? unmarkedUtf16(earlier)));
    await writeAtomically(file, `${actual}\n`);
    if (!kept) return { verdict: 'NEW', message: `wrote ${shortPath(file)}` };
    return { verdict: 'UPDATED', message: `wrote ${shortPath(file)}. The earlier copy is kept as ${shortPath(kept)}` };
  }
}

function describeBinary(bytes: Buffer): string {
  return `Binary: ${bytes.length} bytes, SHA-256 ${digest(bytes)}`;
}

/** A copy that is not Unicode was most likely saved as the server sent it, or by an editor on Windows. */
function readCopy(bytes: Buffer, responseEncoding: string | undefined, file: string): { text: string; hint: string } {
  const marked = markedEncoding(bytes) ?? (responseEncoding && unmarkedUtf16(bytes));
  const unicode = marked ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const legacy = responseEncoding && !responseEncoding.startsWith('utf-') ? responseEncoding : 'windows-1252';
  if (unicode && !encodingNamed(unicode))
    throw new Error(`${shortPath(file)} is ${unicode.toUpperCase()}. Save it as UTF-8`);
  const hint = unicode ? '' : `, which is not UTF-8 and was read as ${legacy}. If that is wrong, save it as UTF-8`;
  return { text: withPlainLineEnds(decode(bytes, unicode ?? legacy)), hint };
}

// Editors often add or remove the last line end.
function withoutLastLineEnds(text: string): string {
  let end = text.length;
  while (text[end - 1] === '\n') end--;
  return text.slice(0, end);
}

/** Returns the filtered or the stored copy, whichever makes the shorter diff. */
function nearerOf(filtered: string, stored: string, actual: string): string {
  if (filtered === stored) return stored;
  const linesOf = (text: string): string[] => text.split('\n', 20_000);
  const lines = new Set(linesOf(actual));
  const missingLines = (text: string): number => linesOf(text).filter((line) => !lines.has(line)).length;
  return missingLines(stored) < missingLines(filtered) ? stored : filtered;
}
