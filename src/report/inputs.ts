import { posix } from 'node:path';
import { FOLDER } from '../files/snapshot.js';
import type { Undeclared } from '../freshness/audit.js';
import type { TaskRecord } from '../freshness/records.js';
import type { TaskNode } from '../graph/build.js';
import type { RunReport } from '../runner/events.js';
import { relativePath } from '../support/paths.js';
import { jsonDocument } from './json.js';
import type { Paint } from './paint.js';
import { oneLine } from './plain-text.js';
import { describeReason } from './reasons.js';

const HEADINGS = {
  files: 'Files that it read',
  missing: 'Paths that it looked for and did not find',
  folders: 'Folders that it listed',
  variables: 'Variables',
  programs: 'Programs',
  packages: 'Packages',
  dependencies: 'Tasks and services',
  outputs: 'Files that it wrote',
};

type Inputs = Record<keyof typeof HEADINGS, string[]>;

/** What a record says that its task depended on and wrote, its services' reads included. Paths are from its folder. */
function inputsIn(node: TaskNode, { fingerprint, inputs, discovered, serviceInputs, outputs }: TaskRecord): Inputs {
  const fromRoot = (path: string): string =>
    /^(~?\/|\w:)/.test(path) ? path : posix.normalize(relativePath(`/${node.project}`, `/${path}`) || '.');
  const found = [
    { from: discovered, place: (path: string) => path },
    { from: serviceInputs, place: node.project === '' ? (path: string) => path : fromRoot },
  ].flatMap(({ from, place }) => {
    if (!from) return [];
    const { files = [], paths = [], above = [], folders = [], variables = [], programs = [] } = from.list;
    const existing = new Set(from.snapshot.files.map(({ path }) => path));
    return {
      files: from.snapshot.files.filter(({ content }) => content !== FOLDER).map(({ path }) => place(path)),
      missing: [
        ...[...files, ...paths].filter((path) => !existing.has(path)).map(place),
        ...above.map((name) => `.../${name}`),
      ],
      folders: folders.map(place),
      variables,
      programs: programs.filter((name) => from.values.programs?.[name] !== 'missing'),
      packages: Object.keys(from.values.installedPackages ?? {}),
    };
  });
  const all = (kind: keyof (typeof found)[number], more: string[] = []): string[] =>
    [...new Set([...more, ...found.flatMap((part) => part[kind])])].sort();
  const filesOf = (snapshot: TaskRecord['inputs']): string[] =>
    (snapshot?.files ?? []).filter(({ content }) => content !== FOLDER).map(({ path }) => path);
  const { variables, programs, lockfiles, installedPackages, linkedPackages, dependencyKeys, dependencyOutputs } =
    fingerprint ?? {};
  return {
    files: all('files', filesOf(inputs)),
    missing: all('missing'),
    folders: all('folders'),
    variables: all('variables', Object.keys(variables ?? {})),
    programs: all('programs', Object.keys(programs ?? {})),
    packages: all('packages', Object.keys({ ...lockfiles, ...installedPackages, ...linkedPackages })),
    dependencies: Object.keys({ ...dependencyKeys, ...dependencyOutputs }).sort(),
    outputs: filesOf(outputs),
  };
}

export function inputsText(tasks: readonly [TaskNode, TaskRecord][], paint: Paint): string {
  const describe = ([node, record]: (typeof tasks)[number]): string => {
    const note = record.unusable ? [`This run does not count: ${oneLine(describeReason(record.unusable))}.`] : [];
    const sections = Object.entries(inputsIn(node, record))
      .filter(([, names]) => names.length > 0)
      .map(
        ([kind, names]) =>
          `\n${paint('bold', `${HEADINGS[kind as keyof Inputs]}:`)}\n${names.map((name) => `  ${oneLine(name)}`).join('\n')}`,
      );
    return `${[`The last run of ${oneLine(node.name)}`, ...note, ...sections].join('\n')}\n`;
  };
  return tasks.map(describe).join('\n');
}

export function inputsJson(tasks: readonly [TaskNode, TaskRecord][]): string {
  const describe = ([node, record]: (typeof tasks)[number]): object => {
    const { outputs, ...inputs } = inputsIn(node, record);
    const reason = record.unusable ? describeReason(record.unusable) : 'this is its last run';
    return {
      name: node.name,
      kind: node.kind,
      dependsOn: node.dependsOn.map(({ name }) => name),
      reason,
      inputs,
      outputs,
    };
  };
  return jsonDocument(true, { tasks: tasks.map(describe) });
}

export function undeclaredLines({ reads, writes, variables, incomplete }: Undeclared): string[] {
  return [
    ...reads.map((path) => `It read ${path}, which is not in "inputs".`),
    ...writes.map((path) => `It wrote ${path}, which is not in "outputs".`),
    ...variables.map((name) => `It read the variable ${name}, which is not in "inputEnv".`),
    ...(incomplete ? [`It could not be audited in full, because ${incomplete}.`] : []),
  ].map(oneLine);
}

/** A paragraph for each task in which --audit found something. */
export function describeAudit({ results }: RunReport, paint: Paint): string[] {
  return [...results].flatMap(([{ name }, { undeclared }]) => {
    const heading = paint('red', paint('bold', `${oneLine(name)} did not declare all that it used:`));
    return undeclared ? [heading, ...undeclaredLines(undeclared).map((line) => `  ${line}`)].join('\n') : [];
  });
}
