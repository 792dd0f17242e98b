import { join } from 'node:path';
import { helperProgram, helperSource } from '../../src/support/helper-program.js';

/** Holds the engine's address as JSON, from just before the container is created. */
export const ENGINE_VARIABLE = 'SLIPWAY_CONTAINER_ENGINE';
/** Holds the milliseconds that the container has to stop before it is killed. */
export const GRACE_VARIABLE = 'SLIPWAY_CONTAINER_GRACE';

/** The command that does one of the jobs of helper-main.ts. */
export function helperCommand(job: 'stop' | 'follow'): string[] {
  return [...helperProgram('container'), job];
}

/** The variables that `helperCommand` needs. */
export function helperVariables(): Record<string, string | undefined> {
  return helperSource(join(import.meta.dirname, 'container.js'));
}
