import type { CacheRequest } from '../cache/build-cache.js';
import type { DiscoveredInputs, InputList } from './discovered-inputs.js';
import type { Fingerprinter } from './fingerprinter.js';
import type { StepState } from './step-state.js';

export function cacheRequestFor(
  state: StepState,
  key: string,
  fingerprinter: Fingerprinter,
): CacheRequest<DiscoveredInputs> {
  const { root, outputSelection } = state.files;
  const { name, node } = state.step;
  const evaluate = node.options.action && ((list: InputList) => fingerprinter.evaluate(state, list));
  return { key, taskName: name, root, outputSelection, evaluate };
}
