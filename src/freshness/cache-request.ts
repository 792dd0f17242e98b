import type { CacheRequest } from '../cache/build-cache.js';
import type { InputList as StoredList } from '../cache/manifest.js';
import { isToolCache } from '../observation/ignored.js';
import type { DiscoveredInputs } from './discovered-inputs.js';
import type { Fingerprinter } from './fingerprinter.js';
import type { StepState } from './step-state.js';

const OF_SERVICES = 'services.';
/** A cache entry must never write these, whatever it says that the task wrote. */
const NEVER_OBSERVED = /^(node_modules\/[^.]|node_modules\/\.bin\/|\.pnp\.)|(^|\/)build\.config\.\w+$/;

/** What a task found by itself and what its services read, as the one list that the cache knows. */
export interface FoundInputs extends Pick<StepState, 'discovered' | 'serviceInputs'> {
  list: StoredList;
  digest: string;
}

export function foundInputsOf({
  discovered,
  serviceInputs,
}: Pick<StepState, 'discovered' | 'serviceInputs'>): FoundInputs | undefined {
  if (!discovered && !serviceInputs) return undefined;
  const ofServices = Object.entries(serviceInputs?.list ?? {}).map(([kind, names]) => [OF_SERVICES + kind, names]);
  const list = { ...discovered?.list, ...(Object.fromEntries(ofServices) as StoredList) };
  return { discovered, serviceInputs, list, digest: `${discovered?.digest} ${serviceInputs?.digest}` };
}

export function cacheRequestFor(
  state: StepState,
  key: string,
  fingerprinter: Fingerprinter,
): CacheRequest<FoundInputs> {
  const { step, files, observation, observedBehind } = state;
  const evaluate = async (list: StoredList): Promise<FoundInputs> => {
    const part = async (whose: 'own' | 'services'): Promise<DiscoveredInputs | undefined> => {
      const entries = Object.entries(list).filter(([kind]) => kind.startsWith(OF_SERVICES) === (whose === 'services'));
      const plain = Object.fromEntries(entries.map(([kind, names]) => [kind.replace(OF_SERVICES, ''), names]));
      return entries.length > 0 ? fingerprinter.evaluate(state, plain, whose) : undefined;
    };
    return (
      foundInputsOf({ discovered: await part('own'), serviceInputs: await part('services') }) ?? { list, digest: '' }
    );
  };
  const mayHaveWritten = (path: string): boolean =>
    observation !== undefined && !isToolCache(path) && !NEVER_OBSERVED.test(path);
  return {
    key,
    taskName: step.name,
    root: files.root,
    isCleared: (path) => files.isOutput(path),
    mayWrite: (path) => files.isDeclaredOutput(path) || mayHaveWritten(path),
    evaluate: (step.node.options.action ?? observation ?? observedBehind) && evaluate,
  };
}
