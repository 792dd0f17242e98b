import { resolve } from 'node:path';
import type { TestResults } from './junit.js';
import type { Step } from '../graph/step.js';
import { errorMessage, isMissingFile } from '../support/errors.js';
import type { Listener } from './events.js';

/** The task's exit status decides whether it passed, so an unreadable report is only a warning. */
export async function readTestResults({ name, node }: Step, warn?: Listener): Promise<TestResults | undefined> {
  const { junit } = node.options;
  if (!junit) return undefined;
  try {
    return (await import('./junit.js')).readJunit(resolve(node.folder, junit));
  } catch (error) {
    const cause = isMissingFile(error) ? 'was not written' : `cannot be read: ${errorMessage(error).split('\n')[0]}`;
    void warn?.({ type: 'warning', name, message: `its JUnit report ${junit} ${cause}` });
    return undefined;
  }
}
