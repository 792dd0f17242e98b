// Usage: tsx bench/observed.ts [vite] [tsc] [next] [files] [--runs 7] [--peers DIR]
// Times observed builds beside plain ones and beside Vite+, which needs Node 24. It prints a Markdown table.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { execute, interrupt, type Place } from './execute.js';
import { installFromLockfile, installPeers, installSlipway } from './install.js';
import { median } from './measure.js';
import { Probes } from './probes.js';
import { REAL_BUILDS, type RealBuild } from './real-builds.js';
import { writeFiles } from './work.js';

const CONFIG = `import { script } from 'slipway/tasks';
export const plain = script('build', { name: 'plain' });
export const observed = script('build', { name: 'observed', observe: true });`;
const GIT = ['git', '-c', 'user.name=bench', '-c', 'user.email=bench@example.com', '-c', 'gc.auto=0'];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '7' }, peers: { type: 'string' } },
});
if (parseInt(process.versions.node) < 24) throw new Error('Run this benchmark on Node 24, which Vite+ needs.');
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'slipway-bench-')));
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, interrupt);

async function create(name: string, { script, files }: RealBuild, modules: string): Promise<Place> {
  const [cwd, home] = [join(scratch, name), join(scratch, 'home')];
  mkdirSync(home, { recursive: true });
  const PATH = dirname(process.execPath) + delimiter + process.env.PATH;
  const env = {
    PATH,
    HOME: home,
    DO_NOT_TRACK: '1',
    VP_NO_UPDATE_CHECK: '1',
    NEXT_TELEMETRY_DISABLED: '1',
    npm_config_update_notifier: 'false',
  };
  const place = { cwd, env, log: join(scratch, 'last-run.log') };
  writeFiles(cwd, {
    ...files(),
    'package.json': { name: 'work', private: true, scripts: { build: script } },
    'build.config.ts': CONFIG,
    '.gitignore': 'node_modules\ndist\n.next\n',
  });
  for (const args of [['init'], ['add', '.'], ['commit', '-qm', 'Work']]) await execute([...GIT, ...args], place);
  await execute(['cp', statSync(modules).dev === statSync(cwd).dev ? '-al' : '-a', modules, cwd], place);
  return place;
}

/** The median time of each command. They take turns, after one round that is not timed. */
async function timesOf(runs: (() => Promise<number>)[]): Promise<number[]> {
  const times = runs.map((): number[] => []);
  for (let round = 0; round <= Number(values.runs); round++) {
    for (const [index, run] of runs.entries()) times[index]?.push(await run());
  }
  return times.map((list) => median(list.slice(1)));
}

try {
  const slipway = join(await installSlipway(scratch), '.bin/slipway');
  const vp = [join(await installPeers(scratch, values.peers), '.bin/vp'), 'run', '--cache', 'build'];
  const modules = await installFromLockfile(
    join(import.meta.dirname, '../integration-test/frameworks/packages'),
    scratch,
  );
  console.log('| build | plain | observed | ratio | vp run | nothing to do | vp run | ratio | peak memory |');
  console.log(`|${' --- |'.repeat(9)}`);
  for (const [name, build] of Object.entries(REAL_BUILDS)) {
    if (positionals.length > 0 && !positionals.includes(name)) continue;
    const [own, peer] = [await create(name, build, modules), await create(`${name}-peer`, build, modules)];
    const fromNothing = (command: string[], place: Place) => async (): Promise<number> => {
      const state = ['.slipway/tasks', '.slipway/cache', 'node_modules/.vite/task-cache'];
      for (const path of [build.output, ...state]) rmSync(join(place.cwd, path), { recursive: true, force: true });
      const time = await execute(command, place);
      if (!existsSync(join(place.cwd, build.output))) throw new Error(`${command.join(' ')} built nothing`);
      return time;
    };
    const probes = new Probes(join(scratch, 'probes'));
    await fromNothing([slipway, 'observed'], { ...own, env: { ...own.env, ...probes.memoryEnv } })();
    const peak = probes.takePeakMegabytes();
    const full = await timesOf([
      fromNothing([slipway, 'plain'], own),
      fromNothing([slipway, 'observed'], own),
      fromNothing(vp, peer),
    ]);
    const again = (command: string[], place: Place, skipped: RegExp) => async (): Promise<number> => {
      const time = await execute(command, place);
      return skipped.test(readFileSync(place.log, 'utf8')) ? time : NaN;
    };
    const idle = await timesOf([again([slipway, 'observed'], own, /UP-TO-DATE/), again(vp, peer, /cache hit/)]);
    const [plain = NaN, observed = NaN, byPeer = NaN, ownIdle = NaN, peerIdle = NaN] = [...full, ...idle];
    const ms = (time: number): string =>
      Number.isNaN(time) ? 'it ran again' : `${Math.round(time).toLocaleString('en-US')} ms`;
    const cells = [
      build.title,
      ms(plain),
      ms(observed),
      (observed / plain).toFixed(2),
      ms(byPeer),
      ms(ownIdle),
      ms(peerIdle),
      (ownIdle / peerIdle).toFixed(2),
    ];
    console.log(`| ${cells.join(' | ')} | ${Math.round(peak)} MB |`);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
