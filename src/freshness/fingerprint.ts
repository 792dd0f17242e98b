import type { Shard } from '../define/context.js';
import type { Pattern } from '../files/patterns.js';
import { nameLateValues, type Build, type Options } from '../graph/build.js';
import type { Step } from '../graph/step.js';
import { digest } from '../support/digest.js';
import { withoutPnpFlags } from '../support/pnp.js';
import { variableIn, type Variables } from '../support/shell.js';

/** Digests by name. No value is kept, because any of them may be a secret. */
export type Digests = Record<string, string>;

/**
 * Everything that a step's result depends on. A step's key is the digest of its name and its fingerprint, so a
 * field that is added here becomes part of every key. No field holds an absolute path.
 */
export interface Fingerprint {
  /** The path, content, executable bit and link target of each input file. */
  inputFiles: string;
  /** Each option that can change the result, with late values written as `${server.url}`. */
  options: Digests;
  /** The patterns of the outputs, as a function has returned them. */
  outputPatterns: string;
  /** What followed `--` on the command line. */
  arguments?: string;
  /** The variables that `env`, `envFile` and `inputEnv` name, and those that build tools are known to read. */
  variables: Digests;
  /** For an `action` or `start`: the config, the local modules that it imports, and the properties. */
  configCode?: string;
  /** For a shardable task under `--shard`. */
  shard?: string;
  /** For observed work: whether its reads are traced, or every file of its package counts. */
  observation?: 'traced' | 'fallback';
  /** The operating system and the processor's architecture. */
  platform: string;
  nodeVersion: string;
  /** The outputs of each dependency that has any. */
  dependencyOutputs: Digests;
  /** For each of those, the outputs of all that it depends on in turn. */
  indirectOutputs: Digests;
  /** The key of each dependency that has no outputs, or that uses one of the same services. */
  dependencyKeys: Digests;
  /** The lockfiles that are nearest to the folder that it runs in, to its inputs, to its project and to the root. */
  lockfiles: Digests;
  /** What is really installed in each node_modules at or above those folders. */
  installedPackages: Digests;
  /** The files of each package that it can import through a link, as in a workspace. */
  linkedPackages: Digests;
  /** The content of each program that its command names. */
  programs: Digests;
}

// These cannot change a result, or another field covers them.
const NOT_IN_FINGERPRINT = new Set<string>([
  ...(['name', 'description', 'group', 'onlyIf', 'env', 'action', 'start', 'copy'] satisfies (keyof Options)[]),
  ...(['stopSignal', 'stopTimeout', 'stopCommand', 'inputs', 'inputEnv', 'outputs'] satisfies (keyof Options)[]),
]);
// The prefixes are those under which frameworks put a variable into the code that they build.
const BUILD_VARIABLE =
  /^((NODE|BABEL|BROWSERSLIST)_ENV|NODE_OPTIONS|NODE_PATH|BROWSERSLIST)$|^(VITE|(NEXT_|NUXT_|EXPO_)?PUBLIC|(REACT|VUE|NG)_APP|GATSBY|STORYBOOK)_/;
// These only give Node more room. CI often sets them, and should still share results with other machines.
const MEMORY_FLAG = /--max[-_](old|semi)[-_]space[-_]size=\d+/g;
const TASK_PREFIX_LENGTH = 8;
// A built-in task may run a program that comes with Slipway, which need not be installed inside the project.
const OWN_FOLDER = JSON.stringify(import.meta.dirname).slice(1, -1);

/** The fields of a fingerprint that need no file to be read. `variables` has the values that the step gets. */
export function settingsOf(
  { node: { options, codeDigest }, args }: Step,
  build: Pick<Build, 'root' | 'services'>,
  variables: Variables,
  shard?: Shard,
): Pick<Fingerprint, 'options' | 'arguments' | 'variables' | 'configCode' | 'shard' | 'platform' | 'nodeVersion'> {
  const digestsOf = (entries: [string, unknown][]): Digests =>
    Object.fromEntries(entries.map((entry) => [entry[0], portableDigest(entry, build)]));
  const counted = Object.entries(options).filter(
    ([name, value]) => value !== undefined && !NOT_IN_FINGERPRINT.has(name),
  );
  return {
    options: digestsOf(counted),
    arguments: args.length > 0 ? portableDigest(args, build) : undefined,
    variables: digestsOf(Object.entries(variables)),
    configCode: codeDigest,
    shard: options.shardable && shard ? `${shard.index}/${shard.count}` : undefined,
    platform: `${process.platform} ${process.arch}`,
    nodeVersion: process.versions.node,
  };
}

export function alwaysCounts(variable: string): boolean {
  return BUILD_VARIABLE.test(variable);
}

/** The variables of the shell that count for every task, because build tools read them. */
export function variablesThatAlwaysCount(shell: Readonly<Variables>): Variables {
  const NODE_OPTIONS =
    withoutPnpFlags(shell.NODE_OPTIONS ?? '')
      .replace(MEMORY_FLAG, '')
      .trim() || undefined;
  const entries = Object.entries({ ...shell, NODE_OPTIONS });
  return Object.fromEntries(entries.filter(([name, value]) => value !== undefined && BUILD_VARIABLE.test(name)));
}

export function digestsOfVariables(
  names: readonly string[],
  shell: Readonly<Variables>,
  build: Pick<Build, 'root' | 'services'>,
): Digests {
  const valueOf = (name: string): string | undefined => variableIn(shell, name);
  return Object.fromEntries(
    names.map((name) => [name, valueOf(name) === undefined ? '' : portableDigest([name, valueOf(name)], build)]),
  );
}

/** The order of patterns matters only between one that includes and one that excludes. */
export function digestOfPatterns(patterns: readonly Pattern[]): string {
  const runs: string[][] = [];
  for (const [index, { excludes, segments }] of patterns.entries()) {
    if (patterns[index - 1]?.excludes !== excludes) runs.push([String(excludes)]);
    runs.at(-1)?.push(`/${segments.map(({ text }) => text).join('/')}`);
  }
  return digest(JSON.stringify(runs.map((run) => run.sort())));
}

/** A digest that is the same wherever the project lies. Its path may have come in through `import.meta`. */
function portableDigest(value: unknown, { root, services }: Pick<Build, 'root' | 'services'>): string {
  const text = JSON.stringify(nameLateValues(value, services), toPlainData).replaceAll(OWN_FOLDER, '\x01');
  const escapedRoot = JSON.stringify(root).slice(1, -1);
  const isWholePath = (before: string, after: string): boolean => !/[\w.-]$/.test(before) && !/^[\w.-]/.test(after);
  const join = (before: string, after: string): string =>
    before + (isWholePath(before, after) ? '\0' : escapedRoot) + after;
  return digest(text.split(escapedRoot).reduce(join)).slice(0, 32);
}

function toPlainData(_key: string, value: unknown): unknown {
  if (value instanceof RegExp) return { pattern: value.source, flags: value.flags };
  return typeof value === 'number' && !Number.isFinite(value) ? { number: String(value) } : value;
}

/** All the keys of one task start with this, so a dry run can tell that the cache holds none of them. */
export function keyPrefix(taskName: string): string {
  return digest(taskName).slice(0, TASK_PREFIX_LENGTH);
}

export function keyOf(taskName: string, fingerprint: Fingerprint): string {
  const text = `[2,${JSON.stringify(taskName)},${sortedJson(fingerprint)}]`;
  return keyPrefix(taskName) + digest(text).slice(TASK_PREFIX_LENGTH);
}

/** The fields as a list of pairs of a name and a value, in the order of their names. */
function sortedJson(fields: object): string {
  const pairOf = (name: string): string => {
    const value = (fields as Record<string, unknown>)[name] ?? null;
    return `[${JSON.stringify(name)},${value && typeof value === 'object' ? sortedJson(value) : JSON.stringify(value)}]`;
  };
  return `[${Object.keys(fields).sort().map(pairOf).join()}]`;
}
