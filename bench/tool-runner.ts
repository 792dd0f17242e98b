import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { execute, executeEvenIfInterrupted, type Place } from './execute.js';
import { Probes } from './probes.js';
import type { Change, Entry } from './scenarios.js';
import type { Conditions, Setup } from './tool.js';
import { WatchSession } from './watch.js';
import { writeFiles } from './work.js';

const IGNORED = ['node_modules', 'out', 'dist', 'response.txt', '.nx', '.slipway', '.turbo', '.wireit'];
const GIT = ['git', '-c', 'user.name=bench', '-c', 'user.email=bench@example.com', '-c', 'gc.auto=0'];

/** Runs and times one tool on its own copy of the work. The result of every run is checked. */
export class ToolRunner {
  readonly label: string;
  readonly place: Place;
  /** The peak memory of the two warm-up runs, if it was measured. */
  readonly peakMegabytes: number[] = [];
  readonly #setup: Setup;
  readonly #probes: Probes;
  #session?: WatchSession;
  #hasStarted = false;

  constructor(
    private readonly entry: Entry,
    private readonly change: Change,
    folder: string,
    conditions: Pick<Conditions, 'jobs' | 'port'>,
  ) {
    const [root, home] = [join(folder, 'work'), join(folder, 'home')];
    mkdirSync(home, { recursive: true });
    this.label = entry.label;
    this.#setup = entry.tool.setUp(entry.work, { ...conditions, root, cold: change === 'everything' });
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
    this.place = { cwd: root, env, log: join(folder, 'last-run.log') };
  }

  /** Makes the runs that are not timed. In a new project every task must run, which also shows that the count works. */
  async prepare(modules: string, withMemory: boolean): Promise<void> {
    // NODE_OPTIONS is in every key, so the timed runs need it too.
    if (withMemory) this.place.env = { ...this.place.env, ...this.#probes.memoryEnv };
    const warmUp = async (change: Change): Promise<void> => {
      await this.#run(change);
      this.#checkTaskCount(change);
      if (withMemory) this.peakMegabytes.push(this.#probes.takePeakMegabytes());
    };
    const isNew = !existsSync(this.place.cwd);
    if (isNew) await this.#create(modules);
    if (isNew || withMemory || this.change === 'everything') await warmUp('everything');
    if (this.change === 'everything') return this.#probes.stopCounting();
    if (this.change !== 'watched file') return warmUp(this.change);
    this.#session = new WatchSession(this.#command(this.#setup.args), this.place);
    await this.#session.untilIdle();
  }

  async time(): Promise<number> {
    const time = await this.#run(this.change);
    if (this.change !== 'everything') this.#checkTaskCount(this.change);
    return time;
  }

  async stop(): Promise<void> {
    await this.#session?.stop();
    const { stopArgs } = this.#setup;
    if (!stopArgs || !this.#hasStarted) return;
    await executeEvenIfInterrupted(this.#command(stopArgs), { ...this.place, log: this.#path('../stop.log') });
  }

  /** Writes the work as a committed git repository with a lockfile, and links the packages in `modules` into it. */
  async #create(modules: string): Promise<void> {
    writeFiles(this.place.cwd, { ...this.#setup.files, '.gitignore': `${IGNORED.join('\n')}\n` });
    this.entry.work.writeSources(this.place.cwd);
    await execute(['npm', 'install', '--package-lock-only', '--offline', '--no-audit'], this.place);
    // Some tools keep their cache in node_modules, so the folder itself cannot be shared.
    mkdirSync(this.#path('node_modules'), { recursive: true });
    for (const name of readdirSync(modules).filter((name) => !/^\.(?!bin$|package-lock)/.test(name)))
      symlinkSync(join(modules, name), this.#path('node_modules', name));
    for (const args of [['init'], ['add', '.'], ['commit', '-qm', 'Work']])
      await execute([...GIT, ...args], this.place);
  }

  async #run(change: Change): Promise<number> {
    const { work } = this.entry;
    const edit = (): void => work.edit?.(this.place.cwd);
    if (change === 'one file') edit();
    if (change === 'outputs' || change === 'everything') this.#remove(work.products);
    if (change === 'everything') this.#remove(this.#setup.state ?? []);
    this.#hasStarted = true;
    const time = await (this.#session?.time(edit) ?? execute(this.#command(this.#setup.args), this.place));
    try {
      await work.check(this.place.cwd);
    } catch (cause) {
      throw new Error(`after a run of ${this.label}, ${(cause as Error).message}`, { cause });
    }
    return time;
  }

  #remove(paths: readonly string[]): void {
    for (const path of paths) rmSync(this.#path(path), { recursive: true, force: true });
  }

  #checkTaskCount(change: Change): void {
    const counts = {
      nothing: 0,
      outputs: 0,
      'one file': 1,
      'watched file': 1,
      everything: this.entry.work.countedTasks,
    };
    const ran = this.#probes.takeTaskCount();
    if (ran !== counts[change])
      throw new Error(`${this.label} ran ${ran} tasks where it should have run ${counts[change]}`);
  }

  #command(args: string[]): string[] {
    const { name, command = name } = this.entry.tool;
    return [this.#path('node_modules/.bin', command), ...args];
  }

  #path(...parts: string[]): string {
    return join(this.place.cwd, ...parts);
  }
}
