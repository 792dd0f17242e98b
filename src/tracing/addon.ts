import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import type { Variables } from '../support/shell.js';

/** The tracer is an internal function of this package, so package.json pins the same version. */
export const TRACER_VERSION = '1.10.0';

let hasGlibc: boolean | undefined;

export function isGlibc(): boolean {
  if (process.platform !== 'linux') return false;
  return (hasGlibc ??= !ignoreErrors(() => readFileSync('/proc/self/maps', 'latin1').includes('/ld-musl-')));
}

export function tracerPackage(): string {
  const { platform, arch } = process;
  const library = platform === 'linux' ? (isGlibc() ? '-gnu' : '-musl') : '';
  return `@voidzero-dev/vite-plus-${platform}-${arch}${library}`;
}

/** Node's own resolution also works with pnpm's links and with Yarn's Plug'n'Play. */
export function resolveFrom(name: string, importer = join(import.meta.dirname, 'main.js')): string {
  return createRequire(importer).resolve(name);
}

/** The path of the native addon that holds the tracer. It is loaded only in helper processes. */
export function findAddon(): string | undefined {
  return ignoreErrors(() => resolveFrom(tracerPackage()));
}

export const ALREADY_TRACED = 'this run is itself being traced, and a process can have only one tracer';

export function isTraced(env: Readonly<Variables>): boolean {
  return Boolean(env.FSPY ?? env.FSPY_PAYLOAD);
}
