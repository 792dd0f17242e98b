// Turns what was seen of a test file and of its copies into that file's inputs.
import { realpathSync } from 'node:fs';
import { posix } from 'node:path';
import type { ScriptUse } from '../coverage/execution.js';
import type { Scripts } from '../coverage/scripts.js';
import { mapFileOf } from '../coverage/source-map.js';
import { visibleStatsOf } from '../files/list-files.js';
import { mergeLists, type InputList } from '../freshness/discovered-inputs.js';
import type { Fingerprinter } from '../freshness/fingerprinter.js';
import { observedChanges, observedInputsOf, whyUnseen, type ObservedInputs } from '../freshness/observed-results.js';
import type { Seen } from '../freshness/observer.js';
import type { UnusableReason } from '../freshness/reasons.js';
import type { StepState } from '../freshness/step-state.js';
import { isBelow, withSlashes } from '../observation/ignored.js';
import type { Address } from '../services/address.js';
import { ignoreErrors } from '../support/errors.js';
import { relativePath } from '../support/paths.js';
import type { FileInputList, FileInputReader, FileInputs } from './file-inputs.js';

/** These start Node, and do not look into scripts. Any other program may have read one as data. */
const LAUNCHER =
  /^(node|(ba|da|z|a)?sh|env|cmd|npm|npx|pnpm|yarn|corepack|tsx|dirname|basename|sed|uname|sleep)(\.\w+)?$/;
/** With these, a launcher reads a file itself, or starts Node without the preload. */
const HIDES_READS = /\bsed\b|<|\bunset\b.*NODE_OPTIONS|\benv -|sh -\w*c.*NODE_OPTIONS=/;
/** No later copy looks at a path that has this copy's SLIPWAY_SERVICE_ID in it. */
const UNIQUE_ID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/;

export interface SeenWork {
  state: StepState;
  seen: Seen;
}

interface Context {
  /** The real path of the build's root. */
  root: string;
  fingerprinter: Fingerprinter;
  reader: FileInputReader;
  scripts: Scripts;
}

export interface ObservedFile {
  inputs: FileInputs;
  coverage: Record<string, ScriptUse>;
  /** Why a pass cannot be reused. */
  unusable?: UnusableReason;
}

/** `test` is missing if a copy failed before the test could start. `addresses` are those of its services. */
export async function observedFileOf(
  task: StepState,
  test: Seen | undefined,
  copies: readonly SeenWork[],
  addresses: readonly Address[],
  { root, fingerprinter, reader, scripts }: Context,
): Promise<ObservedFile> {
  // The scripts are read first, so that the check for changes below also covers what was read.
  const { coverage, patterns, sourceMaps } = await executedCodeOf(copies, root, scripts);
  const ofTest = test && observedInputsOf(test, task, root, task.files.root);
  const ofCopies = copies.map((copy) =>
    withStateLeftBy(copy, observedInputsOf(copy.seen, copy.state, root, fingerprinter.root)),
  );
  const merged: InputList = mergeLists([...ofCopies.map(({ list }) => list), { paths: Object.keys(coverage) }]);
  merged.paths = merged.paths?.filter((path) => !sourceMaps.has(path));
  const own = await fingerprinter.evaluate(task, ofTest?.list ?? {}, 'own', ofTest?.namesBefore);
  const services = await fingerprinter.evaluate(task, merged, 'services', ofCopies[0]?.namesBefore);
  // A test may write a file for its server to read, or the other way round.
  const written = [test, ...copies.map(({ seen }) => seen)].flatMap((seen) => [...(seen?.accesses.written ?? [])]);
  const withWritten = (observed: ObservedInputs): ObservedInputs => ({
    ...observed,
    accepted: new Set([...observed.accepted, ...written.filter((path) => !observed.rewritten.has(path))]),
  });
  const [change] = [
    ...(ofTest ? observedChanges(withWritten(ofTest), task.files.root, own, task.discovered) : []),
    ...ofCopies.flatMap((each) => observedChanges(withWritten(each), fingerprinter.root, services, task.serviceInputs)),
  ];
  const [unseen] = [...(test ? [{ seen: test, state: task }] : []), ...copies].flatMap(
    ({ seen, state }) => whyUnseen(seen, state, addresses) ?? [],
  );
  return {
    inputs: await reader.complete(own, services, patterns),
    coverage,
    unusable: unseen ?? (change && { id: 'changed-during-run', path: change.path }),
  };
}

/** A copy that changes a file which it has looked at may answer differently next time, so that counts as a change. */
function withStateLeftBy({ seen, state: { files } }: SeenWork, observed: ObservedInputs): ObservedInputs {
  const counts = (path: string): boolean => !UNIQUE_ID.test(path) && !files.isExcludedInput(path);
  const left = new Set([...seen.findings.updated].filter((path) => counts(relativePath(files.root, path))));
  return {
    ...observed,
    accepted: new Set([...observed.accepted].filter((path) => !left.has(path))),
    rewritten: new Set([...observed.rewritten, ...left]),
    disturbed: [...observed.disturbed, ...[...left].filter((path) => !visibleStatsOf(path))],
  };
}

/** What the processes executed of the files below `root`, by their paths from it. */
export async function coverageOf(
  works: readonly Seen[],
  root: string,
  scripts: Scripts,
): Promise<Map<string, ScriptUse>> {
  const reports = works.flatMap(({ trace }) => trace.coverage ?? []);
  const executions = reports
    .flatMap((report) => report.scripts)
    .map((script) => ({ ...script, path: real(script.path) }));
  const uses = await scripts.usesIn({
    scripts: executions.filter(({ path }) => isBelow(root, path)),
    stringified: reports.flatMap(({ stringified }) => stringified),
  });
  return new Map([...uses].map(([path, use]) => [posix.relative(root, path), use]));
}

async function executedCodeOf(
  copies: readonly SeenWork[],
  root: string,
  scripts: Scripts,
): Promise<{ coverage: Record<string, ScriptUse>; patterns: FileInputList['scripts']; sourceMaps: Set<string> }> {
  const seens = copies.map(({ seen }) => seen);
  const uses = await coverageOf(seens, root, scripts);
  const readers = seens.map(({ trace, accesses }) => {
    const isKnown =
      trace.coverage?.isComplete &&
      !trace.untracedProgram &&
      !trace.commandLines.some((line) => HIDES_READS.test(line)) &&
      [...accesses.programs].every((name) => LAUNCHER.test(posix.basename(name)));
    const loaded = new Set(isKnown ? trace.coverage?.scripts.map(({ path }) => real(path)) : []);
    return { read: accesses.read, loaded, data: new Set([...trace.data].map(real)) };
  });
  const isOnlyLoaded = (script: string, file = script): boolean =>
    readers.every(({ read, loaded, data }) => !data.has(file) && (loaded.has(script) || !read.has(file)));
  const patterns: FileInputList['scripts'] = {};
  const sourceMaps = new Set<string>();
  for (const [path, { form, ran }] of [...uses].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const location = `${root}/${path}`;
    // Without the tracer, nothing shows who else has read the file.
    if (ran === undefined || !isOnlyLoaded(location) || !readers.some(({ read }) => read.has(location))) continue;
    patterns[path] = { form, ran };
    // A source map changes with every edit, and a loader needs it only for stack traces.
    const map = form === 'plain' && mapFileOf(location, (await scripts.load(location, form))?.text ?? '');
    if (map && isOnlyLoaded(location, real(map))) sourceMaps.add(posix.relative(root, real(map)));
  }
  return { coverage: Object.fromEntries(uses), patterns, sourceMaps };
}

function real(path: string): string {
  return withSlashes(ignoreErrors(() => realpathSync.native(path)) ?? path);
}
