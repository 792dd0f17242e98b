import type { XmlElement } from '@rgrove/parse-xml';
import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { secrets } from '../logs/secrets.js';
import { decodeText, markedEncoding, unmarkedUtf16 } from '../support/decode-text.js';

const LARGEST_REPORT = 100e6;
const MAX_MESSAGE_LENGTH = 2000;
// GoogleTest and CTest say this in `status` or `result`, and not always with a <skipped> element.
const NOT_RUN = /^(not_?run|disabled|suppressed|skip(ped)?|ignored|pending|todo)$/i;
const FAILED = /^(fail(ed|ure)?|error)$/i;

export interface TestResults {
  passed: number;
  failed: number;
  skipped: number;
  failures: { name: string; message: string }[];
}

/**
 * Counts the cases themselves, because tools disagree on what the totals in the attributes mean. Returns nothing for
 * another kind of XML file.
 */
export async function readJunit(file: string): Promise<TestResults | undefined> {
  const { parseXml, XmlElement } = await import('@rgrove/parse-xml');
  const text = readJunitText(file);
  let results: TestResults | undefined;
  const visit = (element: XmlElement): void => {
    const children = element.children.filter((child) => child instanceof XmlElement);
    const isCase = element.name === 'testcase';
    if (isCase || /^testsuites?$/.test(element.name)) {
      results ??= { passed: 0, failed: 0, skipped: 0, failures: [] };
      // A suite that could not start has an error of its own.
      const outcome = isCase ? outcomeOf(element, children) : children.some(isFailure) && 'failed';
      if (outcome) results[outcome]++;
      if (outcome === 'failed') results.failures.push(failureOf(element, children));
    }
    if (!isCase) children.forEach(visit);
  };
  const { root } = parseXml(text, { ignoreUndefinedEntities: true });
  if (root) visit(root);
  return results;
}

export function readJunitText(file: string): string {
  if (statSync(file).size > LARGEST_REPORT) throw new Error('it is over 100 MB');
  return withoutForbiddenCharacters(decodeXml(readFileSync(file), file)).trimStart();
}

// <flakyFailure>, <rerunFailure> and their like are other attempts, and do not decide the outcome.
function isFailure({ name }: XmlElement): boolean {
  return name === 'failure' || name === 'error';
}

function outcomeOf({ attributes }: XmlElement, children: XmlElement[]): 'passed' | 'failed' | 'skipped' {
  const skipped = children.find(({ name }) => name === 'skipped');
  const states = [attributes.status ?? '', attributes.result ?? ''];
  // A todo of node:test may fail. A skipped test of pytest whose teardown fails is an error.
  if (skipped?.attributes.type === 'todo') return 'skipped';
  if (children.some(isFailure)) return 'failed';
  if (skipped || states.some((state) => NOT_RUN.test(state))) return 'skipped';
  return states.some((state) => FAILED.test(state)) ? 'failed' : 'passed';
}

function failureOf({ attributes }: XmlElement, children: XmlElement[]): TestResults['failures'][number] {
  const [classname, name] = [attributes.classname?.trim() ?? '', attributes.name?.trim() ?? ''];
  const texts = [
    ...children.filter(isFailure).flatMap((failure) => [failure.attributes.message ?? '', failure.text]),
    // CTest gives the cause only as the test's output.
    ...children.filter((child) => /^system-(out|err)$/.test(child.name)).map(({ text }) => text),
  ];
  const message = texts.find((text) => text.trim() !== '')?.trim() ?? '';
  // node:test calls every class "test", and escapes quotes twice. Jest and Mocha repeat the class in the name.
  const unescaped = (text: string): string => (classname === 'test' ? text.replaceAll('&quot;', '"') : text);
  const addsNothing = classname === '' || classname === 'test' || ` ${name}`.endsWith(` ${classname}`);
  return {
    name: unescaped(addsNothing ? name : `${classname} > ${name}`),
    message: secrets.mask(unescaped(message)).slice(0, MAX_MESSAGE_LENGTH),
  };
}

function decodeXml(bytes: Buffer, file: string): string {
  const marked = markedEncoding(bytes) ?? unmarkedUtf16(bytes);
  if (marked) return marked === 'utf-8' ? bytes.toString('utf8', 3) : decodeText(bytes, file);
  const declared = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
  if (declared && !/^(utf|(us-)?ascii)/i.test(declared)) return new TextDecoder(declared).decode(bytes);
  // Tools copy their tests' output into the report as it is. A few bad bytes must not garble the UTF-8 around them.
  const text = bytes.toString('utf8');
  return isUtf8(bytes) || /[^\0-\x7F\uFFFD]/.test(text) ? text : new TextDecoder('latin1').decode(bytes);
}

/** Removes colours and the characters that XML forbids, which tools write raw or as references such as `&#x1B;`. */
function withoutForbiddenCharacters(xml: string): string {
  const resolved = xml.replace(/&(?:amp;?)?#(x[\da-f]+|\d+);/gi, (reference, digits: string) => {
    const code = Number(`0${digits}`);
    const isForbidden = code < 32 ? ![9, 10, 13].includes(code) : /^(d[89a-f]..|fff[ef])$/.test(code.toString(16));
    return isForbidden ? String.fromCharCode(code) : reference;
  });
  // pytest writes the escape character as "#x1B".
  return resolved.replace(/(?:\x1B|#x1B)\[[\d;:?]*[A-Za-z]|[\0-\x08\v\f\x0E-\x1F\uD800-\uDFFF\uFFFE\uFFFF]/gu, '');
}
