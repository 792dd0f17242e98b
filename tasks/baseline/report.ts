import { junitXml } from '../support/junit.js';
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

export function junitReport(suite: string, results: readonly Result[]): string {
  return junitXml(
    suite,
    results.map((result) => ({
      ...result,
      classname: suite,
      outcome: result.verdict === 'FAIL' ? 'failed' : 'passed',
    })),
  );
}
