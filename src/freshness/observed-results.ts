import { resolve } from 'node:path';
import { FOLDER, type Difference } from '../files/snapshot.js';
import type { Limit } from '../observation/findings.js';
import type { Address } from '../services/address.js';
import { displayPath, relativePath } from '../support/paths.js';
import type { Trace } from '../tracing/trace.js';
import { locate, type DiscoveredInputs, type InputList } from './discovered-inputs.js';
import { inputListOf } from './input-lists.js';
import type { Seen } from './observer.js';
import type { UnusableReason } from './reasons.js';
import type { StepState } from './step-state.js';

/** What such a program reads and writes, another process does for it. */
const CONTAINER_CLIENT = /(^|\/)(docker|podman|nerdctl)(-compose)?(\.exe)?$/;
const THIS_MACHINE = /^(localhost|127\.|::1$|::ffff:127\.|0\.0\.0\.0$|::$)/;

/** What observing adds to the notes of an attempt or of a service. */
export interface ObservedInputs {
  list: InputList;
  startedAt: number;
  namesBefore: Seen['namesBefore'];
  /** These are absolute paths. The work wrote them itself, so they count as they are now. */
  accepted: ReadonlySet<string>;
  /** The work wrote these too, but its result only counts if their bytes are the same as before. */
  rewritten: ReadonlySet<string>;
  /** What something else added or removed meanwhile. */
  disturbed: string[];
}

/** `folder` is where the paths of the list start. */
export function observedInputsOf(
  seen: Seen,
  { step: { node }, files, fingerprint }: StepState,
  root: string,
  folder: string,
): ObservedInputs {
  const { findings, accesses, startedAt, namesBefore, changedName } = seen;
  const isExcluded = (path: string): boolean =>
    node.excludedInputs.length > 0 && files.isExcludedInput(relativePath(files.root, path));
  const setsPort = node.kind === 'service' && node.options.port !== false;
  const isDeclared = (name: string): boolean =>
    Object.hasOwn(fingerprint?.variables ?? {}, name) || (name === 'PORT' && setsPort);
  return {
    list: inputListOf(findings, accesses, { root, folder, isDeclared, isExcluded }),
    ...{ startedAt, namesBefore, rewritten: findings.rewritten },
    accepted: new Set([...findings.updated, ...seen.unchanged]),
    disturbed: [...findings.lost, ...(changedName ? [changedName] : [])].filter((path) => !isExcluded(path)),
  };
}

/** The inputs in `after` that changed while the work ran. `before` has those that were known at its start. */
export function observedChanges(
  observed: ObservedInputs,
  folder: string,
  after: DiscoveredInputs,
  before?: DiscoveredInputs,
): Difference[] {
  const { startedAt, accepted, rewritten, disturbed } = observed;
  const written = after.snapshot.files.filter(({ content, changedAt }) => content !== FOLDER && changedAt >= startedAt);
  const earlier = new Map(written.length > 0 ? before?.snapshot.files.map(({ path, content }) => [path, content]) : []);
  const changes = written.flatMap(({ path, content }): Difference[] => {
    const isSame = earlier.get(path) === content;
    const location = locate(folder, path);
    return accepted.has(location) || (isSame && rewritten.has(location))
      ? []
      : [{ path, how: isSame ? 'touched' : 'changed' }];
  });
  return [...changes, ...disturbed.map((path): Difference => ({ path: relativePath(folder, path), how: 'changed' }))];
}

/** Why the work's result may depend on something that was not seen. `addresses` are those of the services that it uses. */
export function whyUnseen(
  { trace, accesses }: Seen,
  { step: { node } }: StepState,
  addresses: readonly Address[],
): UnusableReason | undefined {
  if (trace.incomplete) return { id: 'trace-incomplete', detail: trace.incomplete };
  const { observe } = node.options;
  if (typeof observe === 'object' && observe.network === 'ignore') return undefined;
  const ports = new Set(addresses.flatMap(({ port, ports: more }) => [port ?? [], Object.values(more)].flat()));
  const hosts = new Set(addresses.map(({ host }) => host));
  const isToService = (to: Trace['connections'][number]): boolean =>
    'port' in to && ports.has(to.port) && (THIS_MACHINE.test(to.host) || hosts.has(to.host));
  const to = trace.connections.find((connection) => !isToService(connection));
  const address = to && ('path' in to ? to.path : `${to.host}:${to.port}`);
  const engine = [...accesses.programs].some((name) => CONTAINER_CLIENT.test(name)) && 'a container engine';
  return (address ?? engine) ? { id: 'connected', address: address || String(engine) } : undefined;
}

/** Completes "its result is not cached, because". */
export function describeLimit(limit: Limit): string {
  const path = displayPath(resolve(limit.path));
  switch (limit.id) {
    case 'writer-unknown':
      return `Slipway could not tell whether it wrote ${path}. If it did, add that to "outputs".`;
    case 'outside-project':
      return `it wrote ${path}, which is outside its project.`;
    case 'updated-in-place':
      return `it read and changed ${path}, which was there before. If the task can make that file from nothing, add it to "outputs".`;
    case 'deleted':
      return `it removed ${path}, which a restore would not do.`;
    case 'package-changed':
      return `it wrote ${path}, which belongs to an installed package.`;
    case 'shared-output':
      return `it wrote ${path}, which is an output of ${limit.task}.`;
  }
}
