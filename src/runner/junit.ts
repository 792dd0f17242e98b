import type { XmlElement } from '@rgrove/parse-xml';
import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { TaskNode } from '../graph/build.js';
import { decodeText } from '../support/decode-text.js';
import { errorMessage, isMissingFile } from '../support/errors.js';

const LARGEST_REPORT = 100e6;

export interface TestResults {
  passed: number;
  failed: number;
  skipped: number;
  failures: { name: string; message: string }[];
}

/** The task's exit status decides whether it passed, so an unreadable report is only a warning. */
export async function readTestResults(
  node: TaskNode,
  warn?: (message: string) => void,
): Promise<TestResults | undefined> {
  const { junit } = node.options;
  try {
    return junit ? await readJunit(resolve(node.folder, junit)) : undefined;
  } catch (error) {
    const cause = isMissingFile(error) ? 'was not written' : `cannot be read: ${errorMessage(error).split('\n')[0]}`;
    return void warn?.(`its JUnit report ${junit} ${cause}`);
  }
}

/** Counts the cases themselves, because tools disagree on what the totals in the attributes mean. */
export async function readJunit(file: string): Promise<TestResults> {
  const { parseXml, XmlElement } = await import('@rgrove/parse-xml');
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
