import { secrets } from '../logs/secrets.js';
import { readJunit, readJunitText } from './junit-format.js';

/**
 * The `<testsuite>` elements for one test file. If its runner wrote no report, or one that does not show `failure`, the
 * file itself counts as a test.
 */
export async function reportOfFile(path: string, junitFile: string, failure?: string): Promise<string> {
  const results = await readJunit(junitFile).catch(() => undefined);
  const inner = results ? withoutRoot(readJunitText(junitFile)) : '';
  // node:test puts cases directly below the root.
  const suites =
    inner && !inner.startsWith('<testsuite') ? `<testsuite name="${attribute(path)}">${inner}</testsuite>` : inner;
  return suites + (!results || (failure !== undefined && results.failed === 0) ? suiteOfFile(path, failure) : '');
}

export function suiteOfFile(path: string, failure?: string): string {
  const name = attribute(path);
  const message = failure === undefined ? '' : `<failure message="${attribute(secrets.maskMessage(failure))}"/>`;
  const totals = `tests="1" failures="${message ? 1 : 0}"`;
  return `<testsuite name="${name}" ${totals}><testcase classname="${name}" name="${name}">${message}</testcase></testsuite>`;
}

export function joinReports(taskName: string, reports: readonly string[]): string {
  const lines = ['<?xml version="1.0" encoding="UTF-8"?>', `<testsuites name="${attribute(taskName)}">`, ...reports];
  return `${lines.join('\n')}\n</testsuites>\n`;
}

function withoutRoot(xml: string): string {
  const element = xml.replace(/^(\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*/s, '');
  const opening = /^<testsuites(\s+[^\s=/>]+\s*=\s*("[^"]*"|'[^']*'))*\s*(\/?)>/.exec(element);
  if (!opening) return element.trim();
  return opening[3] ? '' : element.slice(opening[0].length, element.lastIndexOf('</testsuites')).trim();
}

function attribute(text: string): string {
  return text.replace(/[&<>"\t\n]/g, (character) => `&#${character.charCodeAt(0)};`).replace(/\p{Cc}/gu, '');
}
