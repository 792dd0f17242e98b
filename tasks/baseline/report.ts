import { printable } from '../support/text.js';

export interface Result {
  name: string;
  verdict: 'PASS' | 'FAIL' | 'NEW' | 'UPDATED';
  /** One line. */
  message?: string;
  /** What follows it, such as a diff. */
  details?: string;
  fixedByUpdate?: boolean;
  seconds: number;
}

export function resultText({ verdict, name, message, details }: Result): string {
  return printable(`${verdict} ${name}${message ? `: ${message}` : ''}${details ? `\n${details}` : ''}`);
}

export function junitXml(suite: string, results: readonly Result[]): string {
  const failures = results.filter(({ verdict }) => verdict === 'FAIL').length;
  const time = results.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  const totals = `name="${escapeXml(suite)}" tests="${results.length}" failures="${failures}" errors="0" time="${time}"`;
  const cases = results.map(({ name, verdict, message = '', details = '', seconds }) => {
    const start = `    <testcase classname="${escapeXml(suite)}" name="${escapeXml(name)}" time="${seconds.toFixed(3)}"`;
    if (verdict !== 'FAIL') return `${start}/>`;
    const failure = `<failure message="${escapeXml(message)}">${escapeXml(details, /[&<>]/g)}</failure>`;
    return `${start}>\n      ${failure}\n    </testcase>`;
  });
  const lines = [`<testsuites ${totals}>`, `  <testsuite ${totals}>`, ...cases, '  </testsuite>', '</testsuites>'];
  return `<?xml version="1.0" encoding="UTF-8"?>\n${lines.join('\n')}\n`;
}

function escapeXml(text: string, special = /[&<>"\t\n]/g): string {
  return printable(text).replace(special, (character) => `&#${character.charCodeAt(0)};`);
}
