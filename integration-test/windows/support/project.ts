import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, cpSync, existsSync, mkdirSync, mkdtempSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join, relative } from 'node:path';
import { expect, inject, onTestFinished } from 'vitest';
import { processesWith } from '../../cli/support/processes.js';
import { requires } from '../../cli/support/requirements.js';

export const UNDER_WINE = process.platform !== 'win32';
export const machine = inject('machine');

// Wine does not say which process holds a socket, so there a service has to accept any listener on its port.
const IMPORTS = `import { service as strictService, task } from 'slipway';
  const service = (options) =>
    strictService(options.port === false ? options : { ...options, ready: { ...options.ready, anyListener: ${UNDER_WINE} } });`;
const NOT_INHERITED =
  /^(CI|DISPLAY|GITHUB_.*|FORCE_COLOR|NODE_ENV|NODE_EXTRA_CA_CERTS|NODE_OPTIONS|VITEST.*|npm_.*|SLIPWAY_(?!PROCESS_MARKS).*)$/i;

export function requiresWindows() {
  requires(machine, 'Wine is not installed (apt-get install wine wine64)');
}

/** The path by which Windows programs know a file. */
export function windowsPath(path: string) {
  return UNDER_WINE ? `C:\\${relative(machine.drive, path).replaceAll('/', '\\')}` : path;
}

/** A project for the Windows build of Node, in a folder whose name has a space. It has the programs in `fixtures/`. */
export class WindowsProject {
  readonly #id = randomUUID();
  readonly #parent = mkdtempSync(join(machine.drive, 'test-'));
  readonly folder = join(this.#parent, 'My App');
  /** The installation of Slipway that it uses. `bare` has none of the optional packages. */
  installation: 'full' | 'bare' = 'full';

  constructor(config?: string, files: Record<string, string> = {}) {
    cpSync(join(import.meta.dirname, 'fixtures'), this.folder, { recursive: true });
    if (config !== undefined) this.write('build.config.ts', IMPORTS + config);
    for (const [path, content] of Object.entries(files)) this.write(path, content);
    onTestFinished(async () => {
      try {
        await expect.poll(() => this.survivors()).toEqual([]);
      } finally {
        for (const { pid } of this.survivors()) process.kill(pid, 'SIGKILL');
      }
    });
  }

  get command() {
    return windowsPath(join(machine.drive, this.installation, 'dist/run.js'));
  }

  path(file = '.') {
    return join(this.folder, file);
  }

  write(file: string, content = '') {
    mkdirSync(dirname(this.path(file)), { recursive: true });
    writeFileSync(this.path(file), content);
  }

  has(file: string) {
    return existsSync(this.path(file));
  }

  /** It is empty if the file is missing. */
  read(file: string) {
    return this.has(file) ? readFileSync(this.path(file), 'utf8') : '';
  }

  /** Starts a Windows program. Its output goes to a file, because Node under Wine cannot use a Unix pipe. */
  spawn(command: string[], env = {}) {
    const file = join(this.#parent, randomUUID());
    const descriptor = openSync(file, 'a+');
    const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name)));
    const [program, ...args] = UNDER_WINE ? ['wine', ...command] : command;
    const child = spawn(program, args, {
      cwd: this.folder,
      env: { ...inherited, ...machine.env, ...env, NO_COLOR: '1', TEST_PROJECT: this.#id },
      stdio: ['ignore', descriptor, descriptor],
      windowsHide: true,
    });
    closeSync(descriptor);
    const output = () => readFileSync(file, 'utf8');
    return { output, done: once(child, 'exit').then(([status]) => ({ status, output: output() })) };
  }

  node(args: string[], env = {}) {
    return this.spawn([machine.node, ...args], env).done;
  }

  start(args: string | string[], env = {}) {
    return this.spawn([machine.node, this.command, ...(typeof args === 'string' ? args.split(' ') : args)], env);
  }

  run(args: string | string[], env = {}) {
    return this.start(args, env).done;
  }

  /** Runs Slipway, and fails with its output unless it succeeds. */
  async passes(args: string | string[], env = {}) {
    const { status, output } = await this.run(args, env);
    expect(status, output).toBe(0);
    return output;
  }

  /** The port and the process id of a server.cjs, once it listens. */
  async server(name = 'server'): Promise<{ port: number; pid: number }> {
    await expect.poll(() => this.read(`${name}.json`), { timeout: 90_000 }).toMatch(/}$/);
    return JSON.parse(this.read(`${name}.json`));
  }

  /** Ends one process at once, as the Task Manager does. */
  kill(pid: number | string) {
    return this.node(['-e', `process.kill(${pid})`]);
  }

  /** What was started in this project and still runs, by Linux's ids. On Windows, the tests can only check ports. */
  survivors() {
    const found = UNDER_WINE ? processesWith(this.#id, this.folder) : [];
    // Wine starts its desktop for the first program that wants one, and ends it with the server.
    return found.filter(({ command }) => !command.includes('explorer.exe /desktop'));
  }
}

export function isOpen(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => resolve(false));
  });
}
