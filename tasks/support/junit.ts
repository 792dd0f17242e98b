import { printable } from './text.js';

export interface TestCase {
  /** What the test belongs to, such as its file. */
  classname: string;
  name: string;
  outcome: 'passed' | 'failed' | 'skipped';
  seconds: number;
  /** What Slipway shows for a failure. */
  message?: string;
  details?: string;
}

export function junitXml(suite: string, cases: readonly TestCase[]): string {
  const failures = cases.filter(({ outcome }) => outcome === 'failed').length;
  const time = cases.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  const totals = `name="${escapeXml(suite)}" tests="${cases.length}" failures="${failures}" errors="0" time="${time}"`;
  const elements = cases.map(({ classname, name, outcome, message = '', details = '', seconds }) => {
    const start = `    <testcase classname="${escapeXml(classname)}" name="${escapeXml(name)}" time="${seconds.toFixed(3)}"`;
    if (outcome === 'passed') return `${start}/>`;
    const child =
      outcome === 'skipped'
        ? '<skipped/>'
        : `<failure message="${escapeXml(message)}">${escapeXml(details, /[&<>]/g)}</failure>`;
    return `${start}>\n      ${child}\n    </testcase>`;
  });
  const lines = [`<testsuites ${totals}>`, `  <testsuite ${totals}>`, ...elements, '  </testsuite>', '</testsuites>'];
  return `<?xml version="1.0" encoding="UTF-8"?>\n${lines.join('\n')}\n`;
}

function escapeXml(text: string, special = /[&<>"\t\n]/g): string {
  return printable(text).replace(special, (character) => `&#${character.charCodeAt(0)};`);
}
