import type { PredictedReason } from '../dry-run/prediction.js';
import type { Fingerprint } from '../freshness/fingerprint.js';
import type { Change, Declaration } from '../freshness/reasons.js';
import type { ObservationMode } from '../freshness/step-state.js';
import { countOf, firstAndMore } from '../support/words.js';

type Wording = { [Id in PredictedReason['id']]: string | ((reason: PredictedReason & { id: Id }) => string) };

const PERSISTENCE = { detached: 'detached', watch: 'kept up for the next run' };
const FILE_CHANGES = {
  input: {
    added: 'was added',
    removed: 'was removed',
    changed: 'changed',
    touched: 'changed',
    mode: 'changed its mode',
  },
  output: {
    added: 'is not from its last run',
    removed: 'is missing',
    changed: 'was edited',
    touched: 'was edited',
    mode: 'changed its mode',
  },
};
/** `*` stands for the name of the option, variable, task or file. */
const FIELDS: Record<keyof Fingerprint, string> = {
  inputFiles: 'its inputs',
  options: 'its "*"',
  outputPatterns: 'its "outputs"',
  arguments: 'its arguments',
  variables: '*',
  configCode: "the config's code or a property",
  shard: 'its shard',
  observation: 'the way in which it is observed',
  platform: 'the platform',
  nodeVersion: "Node's version",
  dependencyOutputs: 'the outputs of *',
  indirectOutputs: 'the outputs of a task that * depends on',
  dependencyKeys: '*',
  lockfiles: '*',
  installedPackages: 'the packages in *',
  linkedPackages: 'the linked package *',
  programs: 'the program *',
};

const WORDING: Wording = {
  requested: 'requested',
  'needed-by': ({ task }) => `needed by ${task}`,
  finalizes: ({ task }) => `finalizes ${task}`,
  stops: ({ task }) => `stops ${task}`,

  undeclared: ({ missing }) => declaresNo(missing),
  'dependency-untracked': ({ task, missing }) =>
    `it depends on ${task}, which ${missing ? declaresNo(missing) : 'is not tracked'}`,
  'dependency-is-stop': ({ task }) => `it depends on the stop step ${task}`,
  'dependency-excluded': ({ task }) => `it depends on ${task}, which is excluded`,
  'dependency-unusable': ({ task }) => `it depends on ${task}, whose result was not recorded`,

  'first-run': 'it has not run before',
  rerun: ({ flag }) => `${flag} was given`,
  changed: ({ changes }) => firstAndMore(changes.map(describeChange)),
  'last-run-failed': 'its last run failed',
  'last-run-unfinished': 'its last run did not succeed',
  'last-run-unrecorded': 'its last run was not recorded',
  'restore-failed': 'its outputs could not be restored from the cache last time',
  'left-background-job': 'its last run left a background job running',
  'service-failed': ({ task }) => `${task} failed during its last run`,
  'followed-unusable-run': ({ task }) => `its last run followed a run of ${task} that was not recorded`,
  'changed-during-run': ({ path }) => `${path} changed during its last run`,
  connected: ({ address }) =>
    `it connected to ${address}, which is not one of its services. If that cannot change its result, set observe: { network: 'ignore' }`,
  'trace-incomplete': ({ detail }) => `it could not be fully observed: ${detail}`,
  'not-recorded-on-request': ({ text }) => text,
  'setup-needed': ({ user, service }) => `${user} needs it to have run${service ? ` against ${service}` : ''}`,

  'test-files': ({ count, total }) =>
    count > 0
      ? `${count} of ${countOf(total, 'test file')} ${count === 1 ? 'has' : 'have'} to run`
      : 'no test file has to run',

  unchanged: 'nothing has changed',
  'condition-false': 'its onlyIf is false',
  'finalizer-not-due': 'nothing that it finalizes has started',
  'task-failed': ({ task, message }) => `${task} failed${message ? `: ${message}` : ''}`,
  'task-cancelled': ({ task }) => `${task} was cancelled`,
  interrupted: ({ signal }) => `the run was interrupted by ${signal}`,
  'uncaught-error': 'an error was not caught',
  'service-not-needed': 'no task that uses it had to run',
  'service-not-running': ({ task }) => `${task} is not running`,
  'service-reused': ({ persistence }) => `it is ${PERSISTENCE[persistence]}, and has not changed`,
  'service-stays-up': ({ task, persistence }) => `${task} is ${PERSISTENCE[persistence]}`,

  'would-fail': ({ message }) => `it would fail: ${message}`,
  'depends-on-result': ({ task, soFar }) =>
    `${soFar ? `${describeReason(soFar)}; ` : ''}it depends on the result of ${task}`,
  'depends-on-start': ({ task }) => `it runs only if ${task} starts`,
  'condition-asked-later': ({ task }) => `its onlyIf is checked after ${task} has run`,
  'detached-stale': 'it is detached, but stale',
  'detached-maybe-stale': ({ task }) => `it is detached, and may be stale after ${task}`,
  'finalizer-would-not-be-due': 'nothing that it finalizes would start',
  'service-would-not-be-needed': 'no task that uses it has to run',
};

export function describeReason(reason: PredictedReason): string {
  const wording = WORDING[reason.id] as string | ((reason: PredictedReason) => string);
  return typeof wording === 'string' ? wording : wording(reason);
}

const FALLBACKS: Record<NonNullable<ObservationMode['fallback']>, string> = {
  'turned-off': 'SLIPWAY_TRACE is off',
  windows: 'files cannot be traced on Windows',
  'not-installed': 'the tracer is not installed',
  'self-check-failed': 'the tracer does not work here',
  'stays-up': 'it stays up after the run',
  'runs-code': 'its code declares no inputs',
};

/** A reason, and for an observed step what counts as its inputs. */
export function describeReasonOf({
  reason,
  observation,
}: {
  reason: PredictedReason;
  observation?: ObservationMode;
}): string {
  if (!observation) return describeReason(reason);
  const { fallback } = observation;
  const how = fallback
    ? `fallback: ${FALLBACKS[fallback]}, so every file of its package counts`
    : 'observed by tracing';
  return `${describeReason(reason)} (${how})`;
}

/** The whole text of a warning or a notice. */
export function describeMessage({ message, reason }: { message: string; reason?: PredictedReason }): string {
  return reason ? `${message}: ${reason.id === 'undeclared' ? 'it ' : ''}${describeReason(reason)}` : message;
}

function describeChange(change: Change): string {
  if (change.id === 'code')
    return `${change.name ?? (change.isTopLevel ? 'top-level code' : 'a function')} in ${change.path} changed`;
  if (change.id !== 'fingerprint') return `${change.path} ${FILE_CHANGES[change.id][change.how]}`;
  return `${FIELDS[change.field].replace('*', () => change.name ?? '')} changed`;
}

function declaresNo(missing: readonly Declaration[]): string {
  return `declares no ${missing.join(' and no ')}`;
}
