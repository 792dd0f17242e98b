import { chmodSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from './work.js';

const COUNTING_CAT = `#!/bin/sh
echo 1 >>"$0.calls"
command -p cat "$@"
`;
// On Linux, maxRSS can hold the size of the process that started this one.
const MEMORY_HOOK = `const fs = require('node:fs');
process.on('exit', () => {
  const status = process.platform === 'linux' ? fs.readFileSync('/proc/self/status', 'utf8') : '';
  const kilobytes = /VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS;
  fs.appendFileSync(__dirname + '/peaks', kilobytes + '\\n');
});
`;

/** Measures what a run did, without relying on the tool's own report. Its folder goes first on PATH. */
export class Probes {
  constructor(readonly folder: string) {
    writeFiles(folder, { cat: COUNTING_CAT, 'memory.cjs': MEMORY_HOOK });
    chmodSync(join(folder, 'cat'), 0o755);
  }

  /** The variables that make each Node process record its peak memory. */
  get memoryEnv(): Record<string, string> {
    return { NODE_OPTIONS: `--require ${JSON.stringify(join(this.folder, 'memory.cjs'))}` };
  }

  /** Counting slows a task down, so it ends before runs in which tasks are timed. */
  stopCounting(): void {
    rmSync(join(this.folder, 'cat'));
  }

  /** The tasks that ran since the last call. */
  takeTaskCount(): number {
    return this.#take('cat.calls').length;
  }

  /** The peak of the largest process since the last call. */
  takePeakMegabytes(): number {
    const peaks = this.#take('peaks');
    if (peaks.length === 0) throw new Error('no process recorded its peak memory');
    return (Math.max(...peaks) * 1024) / 1e6;
  }

  #take(name: string): number[] {
    const file = join(this.folder, name);
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
    rmSync(file, { force: true });
    return lines.map(Number);
  }
}
