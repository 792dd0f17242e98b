import type { ChildProcess } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { closeSync, constants, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import { constants as osConstants } from 'node:os';
import { ignoreErrors } from '../support/errors.js';
import { quoteArgument, type Variables } from '../support/shell.js';
import { now } from '../support/time.js';
import { helperEnvironment, startHelper } from './helpers.js';
import type { Subprocess } from './platform.js';

// Each round forks a subshell, which waits for one line and then becomes that command. Its output goes to two new pipes:
// dash makes one for each here-document, and /proc opens their other ends. The dots prove that they work.
// A subshell that was killed may have left a line unread, so after a signal there is no further round.
const SERVE = `exec 2>&1
while :; do
  (
    exec 3<<END 4<<END
END
END
    exec 5>&1 >/proc/self/fd/3 2>/proc/self/fd/4
    printf . && printf . >&2 && cd -P /proc/self && echo "ready \${PWD#/proc/}" >&5 &&
      read -r SLIPWAY_LINE && exec </dev/null 3<&- 4<&- 5>&- && eval "$SLIPWAY_LINE"
  )
  set -- $?
  echo "exit $1" && [ "$1" -le 128 ] || exit
done`;
// The subshell has changed these.
const ALWAYS_SET = ['PWD', 'OLDPWD'];
// Anything else is left to Node, which needs no quoting.
const PLAIN_LINE = /^[ -~]{0,8000}$/;

type State = 'forking' | 'ready' | 'busy' | 'closed';

/** A small shell that starts command lines, one at a time. Forking it costs far less than forking the runner. */
export class ResidentShell {
  /** Resolves when it is no longer `forking`. */
  forked = Promise.resolve();
  #state: State = 'closed';
  #onForked = (): void => {};
  #subshell = { pid: 0, forkedAt: 0 };
  #command?: Subprocess;
  #sawSignal = false;
  readonly #child?: ChildProcess;
  readonly #exited?: Promise<unknown>;
  readonly #variables: Readonly<Variables>;

  /** `onBroken` is called if this way of starting commands does not work here. */
  constructor(
    private readonly setsid: string,
    searchPath: string | undefined,
    private readonly onBroken: () => void,
  ) {
    this.#variables = helperEnvironment({ PATH: searchPath });
    const child = (this.#child = startHelper(['/bin/sh', '-c', SERVE], ['pipe', 'pipe', 'ignore'], this.#variables));
    if (!child) {
      onBroken();
      return;
    }
    this.#enter('forking');
    (child.stdin as Socket).on('error', () => {}).unref();
    let rest = '';
    (child.stdout as Socket).unref().on('data', (chunk: Buffer) => {
      const lines = (rest + chunk.toString('latin1')).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) this.#hear(line);
    });
    this.#exited = new Promise((resolve) => child.once('close', resolve));
    child.once('exit', (_code, signal) => {
      // If it has ended by itself, its command's status is still to be read.
      if (signal || this.#state !== 'busy') this.#end(signal);
    });
    child.stdout?.on('error', () => {}).once('close', () => this.#end('SIGKILL'));
  }

  get state(): State {
    return this.#state;
  }

  /** It must be ready. Returns nothing, and starts nothing, if the command has to be started in another way. */
  start(command: string, cwd: string, env: Readonly<Variables>): Subprocess | undefined {
    const line = this.#lineFor(command, cwd, env);
    if (line === undefined) return undefined;
    const { pid, forkedAt } = this.#subshell;
    // Its descriptor 1 may still be redirected for the line that said it was ready.
    const [stdout, stderr] = [3, 4].map((descriptor) => openPipe(`/proc/${pid}/fd/${descriptor}`));
    if (!stdout || !stderr) {
      for (const pipe of [stdout, stderr]) pipe?.stream.destroy();
      return void this.#break();
    }
    this.#enter('busy');
    // By then the caller has told the watchdog its id, so it never runs unguarded.
    queueMicrotask(() => this.#child?.stdin?.write(`${line}\n`));
    const streams = { stdin: null, stdout: stdout.stream, stderr: stderr.stream };
    const details = { pid, forkedAt, pipes: [stdout.name, stderr.name] };
    return (this.#command = Object.assign(new EventEmitter(), streams, details));
  }

  /** Resolves when the shell has ended. A command that is still running goes on, and is not waited for. */
  async close(): Promise<void> {
    if (this.#state === 'busy') return;
    this.#end(null);
    await this.#exited;
  }

  #lineFor(command: string, cwd: string, env: Readonly<Variables>): string | undefined {
    // An action may have changed this since the shell started.
    const umask = /^Umask:\s*(\d+)/m.exec(ignoreErrors(() => readFileSync('/proc/self/status', 'latin1')) ?? '')?.[1];
    if (!umask) return undefined;
    let line = `umask ${umask} && cd -P -- ${quoteArgument(cwd)}`;
    for (const name of new Set([...ALWAYS_SET, ...Object.keys(env), ...Object.keys(this.#variables)])) {
      const value = env[name];
      if (value === this.#variables[name] && !ALWAYS_SET.includes(name)) continue;
      // dash refuses some values for OPTIND.
      if (!/^[A-Za-z_]\w*$/.test(name) || name === 'OPTIND') return undefined;
      line += value === undefined ? ` && unset ${name}` : ` && export ${name}=${quoteArgument(String(value))}`;
    }
    line += ` && exec ${this.setsid} /bin/sh -c ${quoteArgument(command)}`;
    return PLAIN_LINE.test(line) ? line : undefined;
  }

  #hear(line: string): void {
    const [, word, digits] = /^(ready|exit) (\d+)$/.exec(line) ?? [];
    const number = Number(digits);
    // dash names the signal that has ended a command, except for SIGINT and SIGPIPE. Those count as exit statuses.
    if (!word) this.#sawSignal = true;
    else if (word === 'ready' && this.#state === 'forking') {
      this.#subshell.pid = number;
      this.#enter('ready');
    } else if (word === 'exit' && this.#state === 'busy') {
      const signals = this.#sawSignal ? Object.entries(osConstants.signals) : [];
      const [signal] = signals.find(([, other]) => other === number - 128) ?? [];
      this.#enter('forking');
      this.#report(signal ? null : number, signal ?? null);
      if (number > 128) this.#end(null);
    } else if (this.#state !== 'closed') this.#break();
  }

  #enter(state: State): void {
    this.#state = state;
    // As with a child process, only a running command keeps the runner alive.
    (this.#child?.stdout as Socket | undefined)?.[state === 'busy' ? 'ref' : 'unref']();
    if (state !== 'forking') return this.#onForked();
    this.#subshell = { pid: 0, forkedAt: now() };
    this.forked = new Promise((resolve) => (this.#onForked = resolve));
  }

  #report(code: number | null, signal: string | null): void {
    const command = this.#command;
    this.#command = undefined;
    command?.emit('exit', code, signal);
  }

  #break(): void {
    this.onBroken();
    this.#end(null);
  }

  /** If the shell has been killed, the status of its command is lost, so that command counts as killed. */
  #end(signal: string | null): void {
    if (this.#state === 'closed') return;
    this.#enter('closed');
    this.#report(null, signal ?? 'SIGKILL');
    // The shell ends at its next write, which has to fail.
    this.#child?.stdout?.destroy();
    this.#child?.stdin?.destroy();
  }
}

function openPipe(path: string): { stream: Socket; name: string } | undefined {
  const fd = ignoreErrors(() => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
  if (fd === undefined) return undefined;
  const pipe = ignoreErrors(() => {
    const stats = fstatSync(fd);
    if (!stats.isFIFO() || readSync(fd, Buffer.alloc(2)) !== 1) return undefined;
    return { stream: new Socket({ fd, readable: true, writable: false }), name: `pipe:[${stats.ino}]` };
  });
  if (!pipe) closeSync(fd);
  return pipe;
}
