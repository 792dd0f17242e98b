// Usage: tsx scripts/soak.ts [--runs 500] [--seed 1]
// Signals runs of dist/run.js at seeded random moments, and counts the processes and ports that they leave. Linux only.
import { createHash } from 'node:crypto';
import { parseArgs } from 'node:util';
import { Sandbox, STAGES, type PlannedSignal, type Outcome } from './soak/sandbox.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGKILL'] as const;
const TARGETS = ['process', 'group'] as const;
const BASELINE_RUNS = 3;

function readOptions(): { runs: number; seed: string } {
  try {
    const options = { runs: { type: 'string', default: '500' }, seed: { type: 'string', default: '1' } } as const;
    const { runs, seed } = parseArgs({ options }).values;
    if (!/^[1-9]\d*$/.test(runs)) throw new Error(`--runs must be a whole number from 1, not "${runs}".`);
    return { runs: Number(runs), seed };
  } catch (error) {
    console.error(`${(error as Error).message}\nUsage: tsx scripts/soak.ts [--runs 500] [--seed 1]`);
    return process.exit(2);
  }
}

/** The same seed and run give the same signal, target and moment (as a share of the run's length). */
function randomSignal(seed: string, run: number): Omit<PlannedSignal, 'afterMs'> & { share: number } {
  const bytes = createHash('sha256').update(`${seed} ${run}`).digest();
  const pick = <Item>(items: readonly Item[], at: number): Item => items[bytes.readUInt8(at) % items.length] as Item;
  return { signal: pick(SIGNALS, 0), target: pick(TARGETS, 1), share: bytes.readUInt32BE(2) / 2 ** 32 };
}

async function soak(sandbox: Sandbox, runs: number, seed: string): Promise<boolean> {
  const totals = { processes: 0, ports: 0 };
  const count = (label: string, { processes, ports, output }: Outcome): void => {
    totals.processes += processes.length;
    totals.ports += ports.length;
    if (processes.length + ports.length === 0) return;
    const left = [...processes, ...ports.map((port) => `port ${port}`)];
    console.log(`${label} left:\n  ${left.join('\n  ')}\nIts output:\n${output}`);
  };

  const lengths: number[] = [];
  const usualLength = (): number => lengths.slice(-BASELINE_RUNS).sort((a, b) => a - b)[1] ?? 0;
  while (lengths.length < BASELINE_RUNS) {
    const outcome = await sandbox.run();
    if (outcome.status !== 0) throw new Error(`A run fails even without a signal:\n${outcome.output}`);
    count('A run without a signal', outcome);
    lengths.push(outcome.durationMs);
  }
  console.log(`A run takes ${Math.round(usualLength())} ms. Signalling ${runs} of them, with seed ${seed}.`);

  const hits: Outcome['stage'][] = [];
  while (hits.length < runs) {
    const run = hits.length + 1;
    const { signal, target, share } = randomSignal(seed, run);
    const afterMs = Math.floor(share * usualLength());
    const outcome = await sandbox.run({ signal, target, afterMs });
    count(`Run ${run} (${signal} to the ${target} after ${afterMs} ms)`, outcome);
    // A run that ended before its signal is repeated, using the shorter length.
    if (outcome.stage) hits.push(outcome.stage);
    else lengths.push(outcome.durationMs);
    if (outcome.stage && run % 50 === 0) console.log(`${run} done`);
  }

  for (const stage of STAGES) console.log(`Signalled ${stage}: ${hits.filter((hit) => hit === stage).length}`);
  console.log(`${runs} runs, seed ${seed}: ${totals.processes} surviving processes, ${totals.ports} bound ports`);
  return totals.processes + totals.ports === 0;
}

const { runs, seed } = readOptions();
const sandbox = new Sandbox();
try {
  process.exitCode = (await soak(sandbox, runs, seed)) ? 0 : 1;
} finally {
  sandbox.remove();
}
