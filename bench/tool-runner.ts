import { mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { execute, executeEvenIfInterrupted, type Place } from './execute.js';
import { Probes } from './probes.js';
import type { Entry } from './scenarios.js';
import { checkServerRun, RESPONSE_FILE, SERVER_FILES } from './server-work.js';
import type { Conditions, Setup } from './tool.js';
import { expectedOutput, writeFiles, writeSources } from './work.js';

const IGNORED = ['node_modules', 'out', RESPONSE_FILE, '.nx', '.slipway', '.turbo', '.wireit'];
const GIT = ['git', '-c', 'user.name=bench', '-c', 'user.email=bench@example.com', '-c', 'gc.auto=0'];

/** Runs and times one tool on its own copy of the work. The result of every run is checked. */
export class ToolRunner {
  readonly times: number[] = [];
  /** The peak memory of the two warm-up runs, if it was measured. */
  readonly peakMegabytes: number[] = [];
  readonly #setup: Setup;
  readonly #probes: Probes;
  readonly #place: Place;
  readonly #cold: boolean;
  #hasStarted = false;

  constructor(
    readonly entry: Entry,
    folder: string,
    conditions: Omit<Conditions, 'root'>,
  ) {
    const [root, home] = [join(folder, 'work'), join(folder, 'home')];
    mkdirSync(home, { recursive: true });
    this.#cold = conditions.cold;
    this.#setup = entry.tool.setUp(entry.work, { ...conditions, root });
    // Nx puts Node's own folder, which may hold the real cat, before all of PATH but the .bin folders above the work.
    this.#probes = new Probes(join(folder, 'node_modules/.bin'));
    // Nothing else is inherited: CI, NODE_EXTRA_CA_CERTS and the tools' own variables would all change the times.
    const env = {
      PATH: [this.#probes.folder, dirname(process.execPath), process.env.PATH].join(delimiter),
      HOME: home,
      DO_NOT_TRACK: '1',
      npm_config_update_notifier: 'false',
      ...this.#setup.env,
    };
    this.#place = { cwd: root, env, log: join(folder, 'last-run.log') };
  }

  /** Writes the work as a committed git repository with a lockfile, and with `modules` as its node_modules. */
  async create(modules: string): Promise<void> {
    const { work } = this.entry;
    writeFiles(this.#place.cwd, { ...this.#setup.files, '.gitignore': `${IGNORED.join('\n')}\n` });
    if (work.kind === 'server') writeFiles(this.#place.cwd, SERVER_FILES);
    else writeSources(this.#place.cwd, work);
    await execute(['npm', 'install', '--package-lock-only', '--offline', '--no-audit'], this.#place);
    symlinkSync(modules, this.#path('node_modules'));
    for (const args of [['init'], ['add', '.'], ['commit', '-qm', 'Work']])
      await execute([...GIT, ...args], this.#place);
  }

  /** Two runs that are not timed. In the first every task must run, which also shows that the count works. */
  async warmUp(withMemory: boolean): Promise<void> {
    for (const allRun of [true, this.#cold]) {
      await this.#run(withMemory ? this.#probes.memoryEnv : {});
      this.#checkTaskCount(allRun);
      if (withMemory) this.peakMegabytes.push(this.#probes.takePeakMegabytes());
    }
    if (this.#cold) this.#probes.stopCounting();
  }

  async time(): Promise<void> {
    this.times.push(await this.#run({}));
    if (!this.#cold) this.#checkTaskCount(false);
  }

  async stop(): Promise<void> {
    const { stopArgs } = this.#setup;
    if (!stopArgs || !this.#hasStarted) return;
    await executeEvenIfInterrupted(this.#command(stopArgs), { ...this.#place, log: this.#path('../stop.log') });
  }

  async #run(env: Record<string, string>): Promise<number> {
    if (this.#cold) this.#clearState();
    this.#hasStarted = true;
    const time = await execute(this.#command(this.#setup.args), {
      ...this.#place,
      env: { ...this.#place.env, ...env },
    });
    await this.#checkOutputs();
    return time;
  }

  #clearState(): void {
    const { work } = this.entry;
    const outputs =
      work.kind === 'server' ? [RESPONSE_FILE] : work.units.map(({ folder, output }) => join(folder, output));
    for (const path of [...outputs, ...(this.#setup.state ?? [])])
      rmSync(this.#path(path), { recursive: true, force: true });
  }

  async #checkOutputs(): Promise<void> {
    const { work, label } = this.entry;
    if (work.kind === 'server') return checkServerRun(this.#place.cwd);
    for (const unit of work.units) {
      const file = this.#path(unit.folder, unit.output);
      if (!readFileSync(file).equals(expectedOutput(this.#place.cwd, unit)))
        throw new Error(`${label} left a wrong ${file}`);
    }
  }

  #checkTaskCount(allRun: boolean): void {
    const { work, label } = this.entry;
    if (work.kind === 'server') return;
    const [ran, expected] = [this.#probes.takeTaskCount(), allRun ? work.units.length : 0];
    if (ran !== expected) throw new Error(`${label} ran ${ran} tasks where it should have run ${expected}`);
  }

  #command(args: string[]): string[] {
    return [this.#path('node_modules/.bin', this.entry.tool.name), ...args];
  }

  #path(...parts: string[]): string {
    return join(this.#place.cwd, ...parts);
  }
}
