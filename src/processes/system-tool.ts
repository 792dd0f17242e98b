import { childProcess } from './child-process.js';
import type { ProcessId } from './platform.js';

/** Returns the lines that a system tool prints, or none if it is missing or fails. */
export function linesFrom(
  tool: string,
  args: readonly string[],
  env: NodeJS.ProcessEnv = { ...process.env, LC_ALL: 'C' },
): string[] {
  const { stdout } = childProcess().spawnSync(tool, args, {
    encoding: 'utf8',
    env,
    maxBuffer: 2 ** 28,
    timeout: 20_000,
    windowsHide: true,
  });
  return (stdout as string | null)?.split(/\r?\n/).filter((line) => line.trim() !== '') ?? [];
}

/** Uses the clock for the start time, because asking the system would cost one more process for each task. */
export function identifyByClock(pid: number): ProcessId {
  return { pid, startTime: Date.now() - (pid === process.pid ? process.uptime() * 1000 : 0) };
}
