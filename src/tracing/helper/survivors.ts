import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { linux } from '../../processes/linux.js';
import { ignoreErrors } from '../../support/errors.js';
import { now, sleep } from '../../support/time.js';
import { SESSION_VARIABLE } from '../protocol.js';

/** The running processes that depend on the session in `folder`, apart from its helper and the helper's children. */
export class Survivors {
  readonly #since: number;

  constructor(
    private readonly folder: string,
    private readonly helper: number,
  ) {
    this.#since = linux.identify(helper).startTime;
  }

  /** `preloaded` ones have the tracer's library. The others are static programs and their descendants. */
  find(): { preloaded: boolean }[] {
    const pids = linux
      .list()
      .filter(({ pid, parent, startTime }) => startTime >= this.#since && pid !== this.helper && parent !== this.helper)
      .map(({ pid }) => pid);
    const read = (pid: number, file: string): string =>
      ignoreErrors(() => readFileSync(`/proc/${pid}/${file}`, 'utf8')) ?? '';
    return pids.flatMap((pid) => {
      // A daemon may overwrite its environment to set its title, so its mapped files are looked at too.
      const environment = read(pid, 'environ');
      const library = `/${basename(this.folder)}/`;
      const preloaded = environment.includes(library) || read(pid, 'maps').includes(library);
      return preloaded || environment.includes(`${SESSION_VARIABLE}=${this.folder}\0`) ? [{ preloaded }] : [];
    });
  }

  /** It looks twice, because a process can start another and exit while the list is being read. */
  exist(): boolean {
    return this.find().length > 0 || this.find().length > 0;
  }

  async waitUntilGone(): Promise<void> {
    const started = now();
    while (this.exist()) await sleep(Math.min(10 + (now() - started) / 10, 2000));
  }
}
