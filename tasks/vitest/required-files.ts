import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Vitest } from 'vitest/node';

// It runs in each worker, which vitest ends without warning, so every file is recorded immediately.
const PRELOAD = `
const { appendFileSync } = require('node:fs');
const { prototype } = require('node:module');
const { load } = prototype;
const list = require('node:path').join(__dirname, 'required.txt');
prototype.load = function (file) {
  if (!/[\\\\/]node_modules[\\\\/]/.test(file)) appendFileSync(list, file + '\\n');
  return load.call(this, file);
};
`;

interface WorkerOptions {
  execArgv?: string[];
  /** Where vitest 3 has them. */
  poolOptions?: Record<string, WorkerOptions | undefined>;
}

/** Vite does not see what `require()` loads. The workers record it, and the returned function reads their list. */
export function recordRequiredFiles(vitest: Vitest, folder: string): () => string[] {
  const [preload, list] = [join(folder, 'note-required.cjs'), join(folder, 'required.txt')];
  mkdirSync(folder, { recursive: true });
  writeFileSync(preload, PRELOAD);
  writeFileSync(list, '');
  const configs: WorkerOptions[] = [...new Set([vitest, ...vitest.projects].map(({ config }) => config))];
  const places = vitest.version.startsWith('3.')
    ? configs.flatMap((config) => ['forks', 'threads'].map((pool) => ((config.poolOptions ??= {})[pool] ??= {})))
    : configs;
  for (const place of new Set(places)) place.execArgv = [...(place.execArgv ?? []), '--require', preload];
  return () => readFileSync(list, 'utf8').split('\n');
}
