import type { Step } from '../graph/step.js';

export const CONDITION_IS_FALSE = 'its onlyIf is false';

export async function conditionHolds({ node: { options } }: Step): Promise<boolean> {
  return Boolean(typeof options.onlyIf === 'function' ? await options.onlyIf() : (options.onlyIf ?? true));
}
