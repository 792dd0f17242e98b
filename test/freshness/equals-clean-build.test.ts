import fc from 'fast-check';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { task } from 'slipway';
import { expect, test, vi } from 'vitest';
import { dryRun } from '../../src/dry-run/dry-run.js';
import { createRun, put, SETTINGS, temporaryFolder } from '../support/builds.js';

const SOURCES = ['src/a.txt', 'src/b.txt', 'src/[id]/c.txt', 'src/.hidden', 'assets/x.txt', 'assets/skip.md'];
const OUTPUTS = ['dist/a.txt', 'dist/[id]/c.txt', 'dist/extra.txt', 'site/all.txt', 'site/link'];
// Of one length, so that only a file's times and content can tell them apart.
const texts = fc.constantFrom('one', 'ONE', 'two', 'bad');
const source = fc.constantFrom(...SOURCES);
const output = fc.constantFrom(...OUTPUTS);
const step = (name, ...parts) => fc.tuple(fc.constant(name), ...parts);
const steps = fc.oneof(
  { weight: 5, arbitrary: step('build', fc.constantFrom('plain', 'plain', 'plain', 'crash', 'no cache')) },
  { weight: 3, arbitrary: step('edit', source, texts) },
  step('editKeepingTimes', source, texts),
  step('remove', fc.oneof(source, output, fc.constantFrom('dist', '.slipway', '.slipway/tasks', '.slipway/cache'))),
  step('rename', source, source),
  step('makeExecutable', fc.oneof(source, output)),
  step('edit', output, texts),
  step('buildWhileEditing', source, texts),
  step('damageCache', fc.nat(50)),
  step('setMode', texts),
  step('letTimePass'),
);

/** Every file, link and folder below `folder`, with its content and whether it is executable. */
function tree(root, folder) {
  if (!fs.existsSync(join(root, folder))) return {};
  const paths = fs.readdirSync(join(root, folder), { recursive: true }).sort();
  return Object.fromEntries(
    paths.map((path) => {
      const file = join(root, folder, path);
      const stats = fs.lstatSync(file);
      if (stats.isSymbolicLink()) return [path, { link: fs.readlinkSync(file) }];
      return [
        path,
        stats.isFile() ? { text: fs.readFileSync(file, 'utf8'), executable: Boolean(stats.mode & 0o100) } : {},
      ];
    }),
  );
}

function project(mode, { crash = false, beforeCompiling = () => {} } = {}) {
  const compile = task({
    inputs: ['src'],
    outputs: ['dist'],
    action({ cwd }) {
      beforeCompiling();
      for (const [path, { text, executable }] of Object.entries(tree(cwd, 'src'))) {
        fs.mkdirSync(join(cwd, 'dist', text === undefined ? path : dirname(path)), { recursive: true });
        if (text !== undefined)
          fs.writeFileSync(join(cwd, 'dist', path), text.toLowerCase(), { mode: executable ? 0o755 : 0o644 });
        if (crash) throw new Error('halfway');
      }
    },
  });
  const site = task({
    dependsOn: [compile],
    inputs: ['assets', '!**/*.md'],
    outputs: ['site/**'],
    env: { MODE: mode },
    action({ cwd, env }) {
      put(cwd, 'site/all.txt', JSON.stringify([env.MODE, tree(cwd, 'dist'), tree(cwd, 'assets')['x.txt']]));
      fs.symlinkSync('all.txt', join(cwd, 'site/link'));
    },
  });
  const check = task({
    dependsOn: [site],
    inputs: [],
    outputs: [],
    action: ({ cwd }) => expect(fs.readFileSync(join(cwd, 'site/all.txt'), 'utf8')).not.toContain('bad'),
  });
  return { compile, site, check };
}

async function resultIn(root, tasks, settings = {}) {
  const { run, build, plan } = createRun(tasks, root, ['check'], settings);
  const predictions = await dryRun(build, plan, { ...SETTINGS, ...settings }, () => undefined);
  const { ok, results } = await run.execute();
  const foreseen = [...predictions].map(([planned, { outlook }]) => [outlook, results.get(planned).outcome]);
  return { result: { ok, dist: tree(root, 'dist'), site: tree(root, 'site') }, foreseen };
}

test('after any history, the incremental result equals a clean build and does what the plan said', async () => {
  const parent = temporaryFolder();
  const seen = new Set();
  const property = fc.asyncProperty(fc.array(steps, { minLength: 4, maxLength: 22, size: 'max' }), async (history) => {
    const root = fs.mkdtempSync(join(parent, 'project-'));
    const at = (path) => join(root, path);
    const ifThere = (path, work) => fs.lstatSync(at(path), { throwIfNoEntry: false })?.isFile() && work();
    let mode = 'one';
    const actions = {
      edit: (path, text) => put(root, path, text),
      editKeepingTimes: (path, text) =>
        ifThere(path, () => {
          const { atimeMs, mtimeMs } = fs.statSync(at(path));
          put(root, path, text);
          fs.utimesSync(at(path), atimeMs / 1000, mtimeMs / 1000);
        }),
      remove: (path) => fs.rmSync(at(path), { recursive: true, force: true }),
      rename: (from, to) =>
        ifThere(from, () => (fs.mkdirSync(dirname(at(to)), { recursive: true }), fs.renameSync(at(from), at(to)))),
      makeExecutable: (path) => ifThere(path, () => fs.chmodSync(at(path), 0o755)),
      setMode: (text) => (mode = text),
      // Long enough for a file's stat to be trusted.
      letTimePass: () => new Promise((resolve) => setTimeout(resolve, 55)),
      damageCache(position) {
        for (const name of Object.keys(tree(root, '.slipway/cache'))) {
          const bytes = fs.readFileSync(at(`.slipway/cache/${name}`));
          bytes[position] ^= 1;
          fs.writeFileSync(at(`.slipway/cache/${name}`), bytes);
        }
      },
      async buildWhileEditing(path, text) {
        const original = ifThere(path, () => fs.readFileSync(at(path)));
        if (!original) return;
        await resultIn(root, project(mode, { beforeCompiling: () => put(root, path, text) }));
        put(root, path, original);
      },
      async build(manner) {
        if (manner === 'crash') return resultIn(root, project(mode, { crash: true }), { rerun: 'all' });
        const fresh = fs.mkdtempSync(join(parent, 'clean-'));
        for (const folder of ['src', 'assets']) fs.cpSync(at(folder), join(fresh, folder), { recursive: true });
        const { result, foreseen } = await resultIn(root, project(mode), { useCache: manner !== 'no cache' });
        expect(result).toEqual((await resultIn(fresh, project(mode), { useCache: false })).result);
        for (const [outlook, outcome] of foreseen) {
          seen.add(outcome);
          if (outlook !== 'maybe') expect(outlook === 'run' ? ['success', 'failed'] : [outlook]).toContain(outcome);
        }
      },
    };
    put(root, 'src/a.txt', 'one');
    put(root, 'assets/x.txt', 'one');
    for (const [name, ...parts] of [['build'], ...history, ['build']]) await actions[name](...parts);
  });
  vi.stubEnv('SLIPWAY_CACHE_DIR', undefined);
  await fc.assert(property, { seed: 4, numRuns: 60 });
  expect([...seen].sort()).toEqual(['failed', 'from-cache', 'success', 'up-to-date']);
});
