import { spawn, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync, statfsSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { untracked } from '../processes/own-children.js';
import { errorMessage, ignoreErrors } from '../support/errors.js';
import type { Variables } from '../support/shell.js';
import { settlesWithin } from '../support/time.js';
import type { FileTracer, Launch } from './file-tracer.js';
import { findProgram, programKind } from './find-program.js';
import { temporaryFolders } from './folders.js';
import { SESSION_VARIABLE, SOCKET_LINK, SOCKET_NAME, type Accesses, type SessionResult } from './protocol.js';

const TIMEOUT = 20_000;
// Traced processes write to a mapped file, and the system kills them if its disk is full.
const SPACE_NEEDED = 256 * 2 ** 20;

/**
 * A helper process keeps one session of the tracer open, and commands join it through their variables. Slipway still
 * starts them itself, so their process ids, signals, statuses and streams are the same as without the tracer.
 */
export class SharedSession implements FileTracer {
  readonly #helper: ChildProcess;
  readonly #ended: Promise<unknown>;
  readonly #result: Promise<SessionResult>;
  readonly #seenHere: Accesses[] = [];
  #placeholder = 0;
  #library = '';
  #payload = '';

  static async open(script: string, addon: string): Promise<SharedSession> {
    const problems: string[] = [];
    for (const parent of temporaryFolders()) {
      let session: SharedSession | undefined;
      try {
        const { bavail, bsize } = statfsSync(parent);
        if (bavail * bsize < SPACE_NEEDED) throw new Error('less than 256 MB is free');
        session = new SharedSession(script, addon, join(parent, `slipway-${randomBytes(6).toString('hex')}`));
        await session.#join();
        return session;
      } catch (error) {
        problems.push(`in ${parent}, ${errorMessage(error)}`);
        await session?.finish();
      }
    }
    throw new Error(`the tracer could not start: ${problems.join('; ')}`);
  }

  private constructor(
    script: string,
    addon: string,
    private readonly folder: string,
  ) {
    const helper = untracked(() =>
      spawn(process.execPath, [script, 'session', addon, folder], {
        cwd: '/',
        env: { TMPDIR: folder, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
        stdio: ['pipe', 'pipe', 'ignore', 'ipc'],
        detached: true,
      }),
    );
    this.#helper = helper;
    helper.stdin?.on('error', () => {});
    this.#ended = new Promise((resolve) => helper.on('error', resolve).once('exit', resolve));
    this.#result = new Promise((resolve) => {
      const died = (): void => resolve({ accesses: { incomplete: 'the tracer ended too early' }, stays: false });
      helper.once('message', resolve).once('disconnect', died).once('error', died);
    });
  }

  /** Takes the variables that the tracer gave to the helper's placeholder command. */
  async #join(): Promise<void> {
    const greeting = new Promise<string[]>((resolve, reject) => {
      let text = '';
      this.#helper.stdout?.setEncoding('utf8').on('data', (chunk: string) => {
        text += chunk;
        if (text.endsWith('\0')) resolve(text.split('\n'));
      });
      void this.#result.then(({ accesses }) =>
        reject(new Error('incomplete' in accesses ? accesses.incomplete : 'the shell did not start')),
      );
    });
    if (!(await settlesWithin(greeting, TIMEOUT))) throw new Error('it did not answer in time');
    const [pid = '', library = '', encoded = ''] = await greeting;
    this.#placeholder = Number(pid);
    const mappings = readFileSync(`/proc/${pid}/maps`, 'utf8').split('\n');
    if (!mappings.some((line) => line.includes(' r-xp ') && line.endsWith(`/${basename(library)}`))) {
      throw new Error('its library could not be loaded');
    }
    const payload = Buffer.from(encoded, 'base64').toString('latin1');
    symlinkSync(SOCKET_NAME.exec(payload)?.[0] ?? '', join(this.folder, SOCKET_LINK));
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
      [SESSION_VARIABLE]: this.folder,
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
    const helper = this.#helper;
    if (helper.connected && this.#placeholder) helper.send(this.#placeholder, () => {});
    else helper.stdin?.end();
    const late = { accesses: { incomplete: 'the tracer did not report in time' }, stays: true };
    const { accesses, stays } = (await settlesWithin(this.#result, TIMEOUT)) ? await this.#result : late;
    helper.stdin?.destroy();
    helper.stdout?.destroy();
    if (helper.connected) helper.disconnect();
    if (!stays) {
      await settlesWithin(this.#ended, TIMEOUT);
      ignoreErrors(() => rmSync(this.folder, { recursive: true, force: true }));
    }
    helper.unref();
    return [accesses, ...this.#seenHere];
  }
}
