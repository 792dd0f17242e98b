// Usage: tsx scripts/clean-builds.ts [--observed | --isolated] [--steps 10000] [--seed 1]
// The long form of the property tests in which an incremental build must equal a clean one. It prints the counts.
// With --isolated, it is the mutation test of `isolate`, and has 500 steps by default.
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

const { values } = parseArgs({
  options: {
    observed: { type: 'boolean' },
    isolated: { type: 'boolean' },
    steps: { type: 'string' },
    seed: { type: 'string', default: '1' },
  },
});
const { status } = spawnSync(
  process.execPath,
  [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--dir',
    values.observed || values.isolated ? 'integration-test/slow' : 'test',
    values.isolated ? 'equals-full-run' : 'equals-clean-build',
  ],
  {
    cwd: resolve(import.meta.dirname, '..'),
    env: {
      ...process.env,
      HISTORY_STEPS: values.steps ?? (values.isolated ? '500' : '10000'),
      HISTORY_SEED: values.seed,
    },
    stdio: 'inherit',
  },
);
process.exitCode = status ?? 1;
