import { parseXml, XmlElement } from '@rgrove/parse-xml';
import { readFileSync, statSync } from 'node:fs';
import { decodeText } from '../support/decode-text.js';

const LARGEST_REPORT = 100e6;

export interface TestResults {
  passed: number;
  failed: number;
  skipped: number;
  failures: { name: string; message: string }[];
}

/** Counts the cases themselves, because tools disagree on what the totals in the attributes mean. */
export function readJunit(file: string): TestResults {
  if (statSync(file).size > LARGEST_REPORT) throw new Error('it is over 100 MB');
  // Tools copy their tests' output into the report, control codes and all.
  const text = decodeText(readFileSync(file), file).replace(/[\0-\x08\v\f\x0E-\x1F]|&#(27|x1b);/gi, '');
  const results: TestResults = { passed: 0, failed: 0, skipped: 0, failures: [] };
  const visit = (element: XmlElement): void => {
    const children = element.children.filter((child) => child instanceof XmlElement);
    if (element.name !== 'testcase') return children.forEach(visit);
    const failure = children.find(({ name }) => name === 'failure' || name === 'error');
    if (!failure) return void results[children.some(({ name }) => name === 'skipped') ? 'skipped' : 'passed']++;
    const { classname = '', name = '' } = element.attributes;
    results.failed++;
    results.failures.push({
      // node:test calls every class "test", and Jest repeats the name.
      name: classname === '' || classname === 'test' || classname === name ? name : `${classname} > ${name}`,
      message: (failure.attributes.message ?? failure.text).trim().slice(0, 2000),
    });
  };
  const { root } = parseXml(text, { ignoreUndefinedEntities: true });
  if (root) visit(root);
  return results;
}
