import { randomUUID } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { processesWith } from './processes.js';
import { Running } from './running.js';

export const REPOSITORY = join(import.meta.dirname, '../../..');
/** Under macosTest, the command is a bundle that uses the code for macOS. */
export const AS_MACOS = Boolean(process.env.TEST_AS_MACOS);
export const COMMAND = join(REPOSITORY, AS_MACOS ? 'integration-test/macos/dist/run.js' : 'dist/run.js');

const IMPORTS = "import { defineBuild, property, service, stack, stop, task } from 'slipway';";
// What would change how the command behaves, when the tests themselves run in CI or under Slipway.
const NOT_INHERITED =
  /^(CI|GITHUB_.*|FORCE_COLOR|NO_COLOR|NODE_ENV|NODE_EXTRA_CA_CERTS|NODE_OPTIONS|BASE_URL|VITEST.*|npm_(?!config).*|SLIPWAY_(?!PROCESS_MARKS).*)$/;

/** A project in a new folder, with the helper programs in `fixtures/`. It is removed, and its processes are ended, after the test. */
export class Project {
  readonly #id = randomUUID();
  readonly folder: string;
  /** Variables for every program that is started in the project. */
  readonly variables: Record<string, string | undefined> = {};

  /** `config` is the body of build.config.ts. The imports from 'slipway' are put on its first line. */
  constructor(config?: string, files: Record<string, string | Buffer> = {}, folderName = 'project') {
    const parent = realpathSync(mkdtempSync(join(tmpdir(), 'slipway-test-')));
    this.folder = join(parent, folderName);
    cpSync(join(import.meta.dirname, 'fixtures'), this.path('fixtures'), { recursive: true });
    if (config !== undefined) this.configure(config);
    for (const [path, content] of Object.entries(files)) this.write(path, content);
    onTestFinished(() => {
      for (const { pid } of this.survivors()) killIfThere(pid);
      rmSync(parent, { recursive: true, force: true, maxRetries: 5 });
    });
  }

  get env() {
    const inherited = Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name));
    return { ...Object.fromEntries(inherited), ...this.variables, TEST_PROJECT: this.#id };
  }

  path(relative = '.') {
    return join(this.folder, relative);
  }

  configure(config: string) {
    this.write('build.config.ts', IMPORTS + config);
  }

  write(path: string, content: string | Buffer = '') {
    mkdirSync(dirname(this.path(path)), { recursive: true });
    writeFileSync(this.path(path), content);
  }

  read(path: string) {
    return readFileSync(this.path(path), 'utf8');
  }

  /** None where the file is missing. */
  lines(path: string) {
    return this.has(path) ? this.read(path).split('\n').slice(0, -1) : [];
  }

  has(path: string) {
    return existsSync(this.path(path));
  }

  remove(path: string) {
    rmSync(this.path(path), { recursive: true });
  }

  /** Starts any program in the project. */
  spawn(command: string[], { env = {}, cwd = '.', ...options }: Record<string, unknown> = {}) {
    return new Running(command, { cwd: this.path(cwd), env: { ...this.env, ...env }, ...options });
  }

  /** Starts the built command. A string of arguments is split at its spaces. */
  start(args: string | string[] = [], options = {}) {
    return this.spawn([process.execPath, COMMAND, ...words(args)], options);
  }

  run(args: string | string[] = [], options = {}) {
    return this.start(args, options).done;
  }

  /** Runs with --json. `tasks` has each task by its name, and `states` its outcome or outlook. */
  async json(args: string | string[] = [], options = {}) {
    const result = await this.run(['--json', ...words(args)], options);
    const document = JSON.parse(result.stdout);
    return {
      ...result,
      document,
      order: document.tasks.map(({ name }) => name),
      tasks: Object.fromEntries(document.tasks.map((task) => [task.name, task])),
      states: Object.fromEntries(document.tasks.map((task) => [task.name, task.outcome ?? task.outlook])),
    };
  }

  /** The living processes that were started in this project, found without Slipway's help. */
  survivors() {
    return processesWith(this.#id, this.folder);
  }
}

function words(args: string | string[]) {
  return typeof args === 'string' ? args.split(' ').filter(Boolean) : args;
}

function killIfThere(pid: number) {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has just ended.
  }
}
