import { readFileSync, rmSync, statfsSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { errorMessage } from '../support/errors.js';
import type { Variables } from '../support/shell.js';
import { settlesWithin } from '../support/time.js';
import type { FileTracer, Launch } from './file-tracer.js';
import { findProgram, programKind } from './find-program.js';
import { temporaryFolders } from './folders.js';
import { HelperProcess } from './helper-process.js';
import { SESSION_VARIABLE, SOCKET_LINK, SOCKET_NAME, type Accesses, type SessionResult } from './protocol.js';

const TIMEOUT = 20_000;
// Traced processes write to a mapped file, and the system kills them if its disk is full.
const SPACE_NEEDED = 256 * 2 ** 20;

/**
 * A helper process keeps one session of the tracer open, and commands join it through their variables. Slipway still
 * starts them itself, so their process ids, signals, statuses and streams are the same as without the tracer.
 */
export class SharedSession implements FileTracer {
  readonly #result: Promise<SessionResult>;
  readonly #seenHere: Accesses[] = [];
  #placeholder = 0;
  #library = '';
  #payload = '';

  static async open(script: string, addon: string): Promise<SharedSession> {
    const problems: string[] = [];
    for (const parent of temporaryFolders()) {
      try {
        const { bavail, bsize } = statfsSync(parent);
        if (bavail * bsize < SPACE_NEEDED) throw new Error('less than 256 MB is free');
        const idle = HelperProcess.reuse(parent);
        const reused = idle && (await SharedSession.#in(idle).catch(() => undefined));
        return reused ?? (await SharedSession.#in(new HelperProcess(script, addon, parent)));
      } catch (error) {
        problems.push(`in ${parent}, ${errorMessage(error)}`);
      }
    }
    throw new Error(`the tracer could not start: ${problems.join('; ')}`);
  }

  static async #in(helper: HelperProcess): Promise<SharedSession> {
    const session = new SharedSession(helper);
    try {
      await session.#join();
      return session;
    } catch (error) {
      await session.finish();
      throw error;
    }
  }

  private constructor(private readonly helper: HelperProcess) {
    this.#result = helper.result();
  }

  /** Takes the variables that the tracer gave to the helper's placeholder command. */
  async #join(): Promise<void> {
    const failure = this.#result.then(({ accesses }) => {
      throw new Error('incomplete' in accesses ? accesses.incomplete : 'the shell did not start');
    });
    const greeting = Promise.race([this.helper.greeting(), failure]);
    if (!(await settlesWithin(greeting, TIMEOUT))) throw new Error('it did not answer in time');
    const [pid = '', library = '', encoded = ''] = await greeting;
    this.#placeholder = Number(pid);
    const mappings = readFileSync(`/proc/${pid}/maps`, 'utf8').split('\n');
    if (!mappings.some((line) => line.includes(' r-xp ') && line.endsWith(`/${basename(library)}`))) {
      throw new Error('its library could not be loaded');
    }
    const payload = Buffer.from(encoded, 'base64').toString('latin1');
    const link = join(this.helper.folder, SOCKET_LINK);
    rmSync(link, { force: true });
    symlinkSync(SOCKET_NAME.exec(payload)?.[0] ?? '', link);
    this.#library = library;
    this.#payload = Buffer.from(payload.replace(SOCKET_NAME, SOCKET_LINK), 'latin1')
      .toString('base64')
      .replace(/=+$/, '');
  }

  prepare(launch: Launch): Launch {
    const command = typeof launch.command === 'string' ? launch.command : this.#throughExec(launch.command, launch);
    if (!command) return launch;
    const variables: Variables = {
      LD_PRELOAD: [launch.env.LD_PRELOAD, this.#library].filter(Boolean).join(':'),
      FSPY: '1',
      FSPY_PAYLOAD: this.#payload,
      // The tracer takes its own variables away from a static program. The helper finds those by this one.
      [SESSION_VARIABLE]: this.helper.folder,
    };
    return { ...launch, command, env: { ...launch.env, ...variables } };
  }

  /** The tracer can take hold of a static program only if a traced process replaces itself with it. */
  #throughExec(command: readonly string[], launch: Launch): readonly string[] | undefined {
    const [name = '', ...args] = command;
    const { found, tried } = findProgram(name, launch);
    this.#seenHere.push({ read: tried, written: [], listed: [] });
    if (!found) return undefined;
    switch (programKind(found)) {
      case 'lacks-interpreter':
        return undefined;
      case 'unreadable':
        this.#seenHere.push({ incomplete: `${found} cannot be traced, because it cannot be read` });
        return undefined;
      case 'needs-shell':
        return ['/bin/sh', found, ...args];
      case 'runs':
        // A shell drops variables with unusual names, but `env` would take this name for an assignment.
        return name.includes('=')
          ? ['/bin/sh', '-c', 'exec "$0" "$@"', ...command]
          : ['/usr/bin/env', '--', ...command];
    }
  }

  async finish(): Promise<Accesses[]> {
    this.helper.endSession(this.#placeholder);
    const late = { accesses: { incomplete: 'the tracer did not report in time' }, stays: true };
    const result: SessionResult = (await settlesWithin(this.#result, TIMEOUT)) ? await this.#result : late;
    await this.helper.release({ ...result, isReusable: result.isReusable && this.#payload !== '' });
    return [result.accesses, ...this.#seenHere];
  }
}
