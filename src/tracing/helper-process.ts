import { spawn, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { untracked } from '../processes/own-children.js';
import { ignoreErrors } from '../support/errors.js';
import { settlesWithin } from '../support/time.js';
import { NEXT_SESSION, type SessionResult } from './protocol.js';

const EXIT_TIMEOUT = 20_000;

/** The helpers that wait for another session. Missing while none is to be kept. */
let idle: Set<HelperProcess> | undefined;

/** A helper is slow to start. So each is kept for further sessions, until the returned function is called. */
export function keepHelpers(): () => Promise<void> {
  const kept = (idle ??= new Set());
  return async () => {
    idle = undefined;
    await Promise.all([...kept].map((helper) => helper.release({ stays: false })));
  };
}

/** A process that holds one session of the tracer at a time. */
export class HelperProcess {
  /** The tracer keeps its library and its sockets here. */
  readonly folder: string;
  readonly #child: ChildProcess;
  readonly #ended: Promise<unknown>;

  /** Has an idle helper whose folder is in `parent` open a session, if there is one. */
  static reuse(parent: string): HelperProcess | undefined {
    const helper = [...(idle ?? [])].find(({ folder }) => dirname(folder) === parent);
    if (!helper) return undefined;
    idle?.delete(helper);
    helper.#child.send(NEXT_SESSION, () => {});
    return helper;
  }

  /** It opens a session at once. */
  constructor(script: string, addon: string, parent: string) {
    this.folder = join(parent, `slipway-${randomBytes(6).toString('hex')}`);
    const child = untracked(() =>
      spawn(process.execPath, [script, 'session', addon, this.folder], {
        cwd: '/',
        env: { TMPDIR: this.folder, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
        stdio: ['pipe', 'pipe', 'ignore', 'ipc'],
        detached: true,
      }),
    );
    this.#child = child;
    child.stdin?.on('error', () => {});
    child.stdout?.setEncoding('utf8');
    this.#ended = new Promise((resolve) => child.on('error', resolve).once('exit', resolve));
  }

  /** The lines that the session's placeholder command prints. */
  greeting(): Promise<string[]> {
    return new Promise((resolve) => {
      let text = '';
      this.#child.stdout?.removeAllListeners('data').on('data', (chunk: string) => {
        text += chunk;
        if (text.endsWith('\0')) resolve(text.split('\n'));
      });
    });
  }

  /** The report of the session that is open now. */
  result(): Promise<SessionResult> {
    return new Promise((resolve) => {
      const settle = (result: SessionResult): void => {
        this.#child.off('message', settle).off('disconnect', died).off('error', died);
        resolve(result);
      };
      const died = (): void => settle({ accesses: { incomplete: 'the tracer ended too early' }, stays: false });
      this.#child.on('message', settle).on('disconnect', died).on('error', died);
      if (!this.#child.connected) died();
    });
  }

  /** `placeholder` is the process id of that command, or 0 if it is not known. */
  endSession(placeholder: number): void {
    if (this.#child.connected && placeholder) this.#child.send(placeholder, () => {});
    else this.#child.stdin?.end();
  }

  /** Call this with the session's report. The helper is then kept, ended, or left to the daemons that need it. */
  async release({ stays, isReusable }: Omit<SessionResult, 'accesses'>): Promise<void> {
    const child = this.#child;
    if (isReusable && idle) return void idle.add(this);
    child.stdin?.destroy();
    child.stdout?.destroy();
    if (child.connected) child.disconnect();
    if (!stays) {
      await settlesWithin(this.#ended, EXIT_TIMEOUT);
      ignoreErrors(() => rmSync(this.folder, { recursive: true, force: true }));
    }
    child.unref();
  }
}
