// Usage: tsx scripts/clean-builds.ts [--observed] [--steps 10000] [--seed 1]
// The long form of the property test in which an incremental build must equal a clean one. It prints the counts.
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

const { values } = parseArgs({
  options: {
    observed: { type: 'boolean' },
    steps: { type: 'string', default: '10000' },
    seed: { type: 'string', default: '1' },
  },
});
const { status } = spawnSync(
  process.execPath,
  [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--dir',
    values.observed ? 'integration-test/cli' : 'test',
    'equals-clean-build',
  ],
  {
    cwd: resolve(import.meta.dirname, '..'),
    env: { ...process.env, HISTORY_STEPS: values.steps, HISTORY_SEED: values.seed },
    stdio: 'inherit',
  },
);
process.exitCode = status ?? 1;
