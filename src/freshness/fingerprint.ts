import type { Shard } from '../define/context.js';
import type { Variables } from '../commands/variables.js';
import { nameLateValues, type Build, type Options } from '../graph/build.js';
import type { Step } from '../graph/step.js';
import { digest } from '../support/digest.js';

export const LOCKFILES = [
  'package-lock.json',
  'npm-shrinkwrap.json',
  'pnpm-lock.yaml',
  'yarn.lock',
  'bun.lock',
  'bun.lockb',
];
// These cannot change a result, or are covered by the variables that they set.
const NOT_IN_KEY = new Set<string>([
  'name',
  'description',
  'group',
  'onlyIf',
  'env',
  'action',
  'start',
  'stopSignal',
  'stopTimeout',
  'stopCommand',
] satisfies (keyof Options)[]);
const TASK_PREFIX_LENGTH = 8;
// A built-in task may run a program that comes with Slipway, which need not be installed inside the project.
const OWN_FOLDER = JSON.stringify(import.meta.dirname).slice(1, -1);

/** Digests, each under the reason to give when it changes. No value is kept: any may be a secret. */
export type KeyParts = Record<string, string>;

/** Works out the parts of keys that are not files of the task or its dependencies. */
export class KeyMaker {
  constructor(
    private readonly build: Build,
    private readonly shell: Readonly<Variables>,
    private readonly shard?: Shard,
  ) {}

  partsOf({ node: { options, codeDigest }, args }: Step, declaredEnv: Record<string, string>): KeyParts {
    const parts: KeyParts = {};
    for (const [name, value] of Object.entries(options)) {
      if (value !== undefined && !NOT_IN_KEY.has(name)) parts[`its "${name}" changed`] = this.#digest(name, value);
    }
    if (args.length > 0) parts['its arguments changed'] = this.#digest('', args);
    for (const name of [...(options.inputEnv ?? []), ...Object.keys(declaredEnv), ...Object.keys(options.env ?? {})]) {
      parts[`${name} changed`] = this.#digest(name, declaredEnv[name] ?? this.shell[name] ?? null);
    }
    if (codeDigest) parts["the config's code or a property changed"] = codeDigest;
    if (options.shardable && this.shard) parts['its shard changed'] = `${this.shard.index}/${this.shard.count}`;
    parts['the platform changed'] = `${process.platform} ${process.arch}`;
    parts["Node's version changed"] = String(Number.parseInt(process.versions.node));
    return parts;
  }

  #digest(label: string, value: unknown): string {
    const { root, services } = this.build;
    const text = JSON.stringify([label, nameLateValues(value, services)], portable).replaceAll(OWN_FOLDER, '\x01');
    // The project's own path may have come in through import.meta.
    const escapedRoot = JSON.stringify(root).slice(1, -1);
    const pieces = text.split(escapedRoot);
    const isWholePath = (before: string, after: string): boolean => !/[\w.-]$/.test(before) && !/^[\w.-]/.test(after);
    return digest(
      pieces.reduce((before, after) => before + (isWholePath(before, after) ? '\0' : escapedRoot) + after),
    ).slice(0, 32);
  }
}

function portable(_key: string, value: unknown): unknown {
  if (value instanceof RegExp) return { pattern: value.source, flags: value.flags };
  return typeof value === 'number' && !Number.isFinite(value) ? { number: String(value) } : value;
}

/** A variable, a dependency and a file may have the same name, and none may push out another. */
export function addPart(parts: KeyParts, reason: string, value: string): void {
  parts[reason] = (parts[reason] ?? '') + value;
}

/** All the keys of one task start alike, so a plan can tell that the cache holds none of them. */
export function keyPrefix(taskName: string): string {
  return digest(taskName).slice(0, TASK_PREFIX_LENGTH);
}

export function keyOf(taskName: string, parts: KeyParts, inputsDigest: string): string {
  const sorted = Object.entries(parts).sort(([a], [b]) => (a < b ? -1 : 1));
  return keyPrefix(taskName) + digest(JSON.stringify([1, taskName, sorted, inputsDigest])).slice(TASK_PREFIX_LENGTH);
}
