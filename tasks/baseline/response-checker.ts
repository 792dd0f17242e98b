import { isUtf8 } from 'node:buffer';
import { join } from 'node:path';
import { markedEncoding, unmarkedUtf16 } from '../../src/support/decode-text.js';
import { digest } from '../../src/support/digest.js';
import { writeAtomically } from '../../src/support/file-system.js';
import { encodingOf } from '../support/http-body.js';
import { decode, encodingNamed, withPlainLineEnds } from '../support/text.js';
import { withoutCredentials } from '../support/urls.js';
import { COPY_SUFFIX, type Case, type Filter } from './case.js';
import type { Response } from './client.js';
import { excerpt, unifiedDiff } from './diff.js';
import { keepEarlier, readUpTo, shown } from './files.js';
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

export interface Standards {
  folders: Folders;
  filters: readonly Filter[];
  failOn: readonly Filter[];
  /** The addresses that change from run to run. */
  addresses: readonly URL[];
  fill: (text: string) => string;
  update: boolean;
}

/** Holds responses against their known-good copies, or makes them the known-good copies. */
export class Judge {
  readonly #matcher: Matcher;

  constructor(private readonly standards: Standards) {
    this.#matcher = new Matcher(standards.fill);
  }

  copyOf({ name }: Case): string {
    return join(this.standards.folders.copies, name + COPY_SUFFIX);
  }

  async judge(given: Case, response: Response): Promise<Verdict> {
    const { folders, update } = this.standards;
    const receivedFile = join(folders.received, `${given.name}-received.txt`);
    await writeAtomically(receivedFile, response.bytes);
    const encoding = encodingOf(response.bytes, response.contentType);
    const body = encoding ? withPlainLineEnds(decode(response.bytes, encoding)) : undefined;
    const fault = this.#findFault(given, response, body);
    if (fault) return { ...fault, details: [fault.details, `received: ${shown(receivedFile)}`].join('\n').trimStart() };

    // A redirect says all that it has to say in this header.
    const location = response.status >= 300 && response.status < 400 ? response.location : undefined;
    const heading = location === undefined ? '' : `Location: ${location}\n\n`;
    const actual = body === undefined ? describeBinary(response.bytes) : this.#filtered(heading + body, given);
    const copyFile = this.copyOf(given);
    const copy = await readUpTo(copyFile, LARGEST_COPY_MB);
    if (update) return this.#update(copyFile, copy, actual);
    if (!copy) {
      const message = `its known-good copy ${shown(copyFile)} is missing`;
      return { verdict: 'FAIL', message, details: `received: ${shown(receivedFile)}`, mendedByUpdate: true };
    }
    if (body === undefined && copy.equals(response.bytes)) return { verdict: 'PASS' };

    const { text, doubt } = readCopy(copy, encoding, copyFile);
    // An update stores filtered text, which a second filtering may spoil. A copy saved by other means needs it.
    const stored = withoutLastLineEnds(text);
    const expected = stored === actual || body === undefined ? stored : this.#filtered(text, given);
    if (expected === actual) return { verdict: 'PASS' };
    // A filter of the user's own for the address finds it in an old copy, but no longer in a masked response.
    if (body !== undefined && expected === this.#filtered(heading + body, given, [])) {
      return { verdict: 'PASS' };
    }
    const filteredFile = join(folders.received, `${given.name}-filtered.txt`);
    await writeAtomically(filteredFile, `${actual}\n`);
    // An editor that trims lines leaves a diff in which nothing can be seen.
    const manner = expected.replace(/\s+/g, '') === actual.replace(/\s+/g, '') ? ' only in white space' : '';
    return {
      verdict: 'FAIL',
      message: `the response differs${manner} from ${shown(copyFile)}${doubt}`,
      details: unifiedDiff([shown(copyFile), shown(filteredFile)], nearerOf(expected, stored, actual), actual),
      mendedByUpdate: true,
    };
  }

  /** What is wrong with a response, whatever its copy says. */
  #findFault(given: Case, { status, bytes, redirectedTo }: Response, body?: string): Verdict | undefined {
    if (status !== given.status) {
      const from = redirectedTo ? ` from ${withoutCredentials(redirectedTo)}, after a redirect` : '';
      const details = excerpt(body ?? '', 0)
        .trim()
        .replace(/^(?=.)/gm, '| ');
      return { verdict: 'FAIL', message: `expected status ${given.status}, but got ${status}${from}`, details };
    }
    for (const filter of this.standards.failOn) {
      const text = body ?? bytes.toString('latin1');
      const index = this.#matcher.find(text, filter);
      if (index < 0) continue;
      const lineStart = text.lastIndexOf('\n', index) + 1;
      const [line = ''] = text.slice(lineStart).split('\n', 1);
      const message = `the response holds ${nameOf(filter, this.standards.fill)}, which is in "failOn"`;
      return { verdict: 'FAIL', message, details: `| ${excerpt(line, index - lineStart)}` };
    }
    return undefined;
  }

  #filtered(text: string, given: Case, addresses = this.standards.addresses): string {
    const { filters } = this.standards;
    // The mask comes first, so that a filter for numbers cannot take half of an address.
    const masked = maskAddresses(text, addresses);
    return withoutLastLineEnds(this.#matcher.applyFilters(masked, [...given.filters, ...filters]));
  }

  async #update(file: string, earlier: Buffer | undefined, actual: string): Promise<Verdict> {
    // Git on Windows checks copies out with CRLF, which is no change to report.
    const text = earlier && isUtf8(earlier) ? withPlainLineEnds(decode(earlier, 'utf-8')) : undefined;
    if (text !== undefined && withoutLastLineEnds(text) === actual) return { verdict: 'PASS' };
    const kept = earlier && (await keepEarlier(file, earlier, this.standards.folders.replaced));
    await writeAtomically(file, `${actual}\n`);
    if (!kept) return { verdict: 'NEW', message: `wrote ${shown(file)}` };
    return { verdict: 'UPDATED', message: `wrote ${shown(file)}. The earlier copy is kept as ${shown(kept)}` };
  }
}

function describeBinary(bytes: Buffer): string {
  return `Binary: ${bytes.length} bytes, SHA-256 ${digest(bytes)}`;
}

/** A copy that is not Unicode was most likely saved as the server sent it, or by an editor on Windows. */
function readCopy(bytes: Buffer, responseEncoding: string | undefined, file: string): { text: string; doubt: string } {
  const marked = markedEncoding(bytes) ?? (responseEncoding && unmarkedUtf16(bytes));
  const unicode = marked ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const legacy = responseEncoding && !responseEncoding.startsWith('utf-') ? responseEncoding : 'windows-1252';
  if (unicode && !encodingNamed(unicode))
    throw new Error(`${shown(file)} is ${unicode.toUpperCase()}. Save it as UTF-8`);
  const doubt = unicode ? '' : `, which is not UTF-8 and was read as ${legacy}. If that is wrong, save it as UTF-8`;
  return { text: withPlainLineEnds(decode(bytes, unicode ?? legacy)), doubt };
}

// Editors add one, or take it away.
function withoutLastLineEnds(text: string): string {
  let end = text.length;
  while (text[end - 1] === '\n') end--;
  return text.slice(0, end);
}

/** The reading of the copy that gives the shorter diff. */
function nearerOf(filtered: string, stored: string, actual: string): string {
  if (filtered === stored) return stored;
  const linesOf = (text: string): string[] => text.split('\n', 20_000);
  const lines = new Set(linesOf(actual));
  const strangers = (text: string): number => linesOf(text).filter((line) => !lines.has(line)).length;
  return strangers(stored) < strangers(filtered) ? stored : filtered;
}
