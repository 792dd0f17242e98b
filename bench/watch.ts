import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { watch } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Place } from './execute.js';
import { writeFiles, type Work } from './work.js';

// A person does not save again at the moment that a run ends.
const PAUSE = 300;
const TIMEOUT = 120_000;

/** Makes each task write a file as its first act, so that its start can be seen. */
export function announcingStarts(work: Work): Work {
  const units = work.units.map((unit) => ({ ...unit, command: `echo > ../starts/last; ${unit.command}` }));
  const writeSources = (root: string): void => {
    work.writeSources(root);
    writeFiles(root, { '../starts/last': '' });
  };
  return { ...work, name: `${work.name}-watched`, units, writeSources };
}

/** A run of Slipway with `--watch`, on work from `announcingStarts`. */
export class WatchSession {
  readonly #child;
  readonly #lines;
  readonly #exited;

  constructor(
    [program = '', ...args]: readonly string[],
    private readonly place: Place,
  ) {
    const { cwd, env } = place;
    this.#child = spawn(program, [...args, '--watch'], { cwd, env, stdio: ['ignore', 'pipe', 'inherit'] });
    this.#exited = once(this.#child, 'exit');
    this.#lines = createInterface(this.#child.stdout)[Symbol.asyncIterator]();
  }

  async untilIdle(): Promise<void> {
    for (let line = ''; !line.startsWith('BUILD SUCCESSFUL');) {
      const next = await this.#lines.next();
      if (next.done || next.value.startsWith('BUILD FAILED')) throw new Error('the watched build did not succeed');
      line = next.value;
    }
    await sleep(PAUSE);
  }

  /** The milliseconds from `save` to the start of a task. */
  async time(save: () => void): Promise<number> {
    const starts = watch(join(this.place.cwd, '../starts'));
    try {
      save();
      const savedAt = performance.now();
      await once(starts, 'change', { signal: AbortSignal.timeout(TIMEOUT) });
      const elapsed = performance.now() - savedAt;
      await this.untilIdle();
      return elapsed;
    } finally {
      starts.close();
    }
  }

  async stop(): Promise<void> {
    this.#child.kill();
    await this.#exited;
  }
}
