import fc from 'fast-check';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { dryRun } from '../../src/dry-run/dry-run.js';
import { RunWithFastPath } from '../../src/fast-path/run.js';
import { answerOf, fastAnswer, letTimePass } from './support/fast-path.js';
import { createRun, put, SETTINGS, temporaryFolder } from '../support/builds.js';
import { checkHistories } from './support/histories.js';
import {
  createSources,
  install,
  lockfile,
  OUTPUTS,
  project,
  SOURCES,
  tree,
  writeProgram,
} from './support/model-project.js';

// Of one length, so that only a file's times and content can tell them apart.
const texts = fc.constantFrom('one', 'ONE', 'two', 'bad');
const compiled = fc.constantFrom('src/a.txt', 'src/b.txt', 'src/[id]/c.txt', 'src/.hidden');
const source = fc.oneof(
  compiled,
  fc.constantFrom('assets/x.txt', 'assets/skip.md', 'lib/l.txt', 'migrations/m.txt', 'packages/ui/ui.txt'),
);
const output = fc.constantFrom(
  ...['dist/a.txt', 'dist/[id]/c.txt', 'dist/extra.txt', 'site/all.txt', 'site/link', 'lib-out/l.txt'],
  ...['standalone/node_modules/dep/package.json', '.output/public/x.txt'],
);
const folder = fc.constantFrom(
  'dist',
  'standalone',
  'app-out',
  'reports',
  '.output',
  '.slipway',
  '.slipway/tasks',
  '.slipway/cache',
);
const packageFolder = fc.constantFrom('.', 'client');
const step = (name, ...parts) => fc.tuple(fc.constant(name), ...parts);
const steps = fc.oneof(
  { weight: 9, arbitrary: step('build', fc.constantFrom('plain', 'plain', 'plain', 'plain', 'crash', 'no cache')) },
  { weight: 4, arbitrary: step('edit', source, texts) },
  step('editKeepingTimes', source, texts),
  { weight: 2, arbitrary: step('remove', fc.oneof(source, output, folder)) },
  step('rename', source, source),
  step('makeExecutable', fc.oneof(source, output)),
  step('edit', output, texts),
  step('buildWhileEditing', compiled, texts, fc.boolean()),
  step('damageCache', fc.nat(50)),
  step('configure', fc.constant('mode'), texts),
  step('configure', fc.constantFrom('reversed', 'ownsBoth', 'logsTime'), fc.boolean()),
  step('setVariable', fc.constantFrom('NODE_ENV', 'VITE_API'), texts),
  step('pull', packageFolder, texts),
  step('install', packageFolder),
  step('replaceProgram', texts),
  step('letTimePass'),
);

async function resultIn(root, tasks, settings = {}) {
  const { build, plan } = createRun(tasks, root, ['check']);
  const run = new RunWithFastPath(build, plan, { ...SETTINGS, ...settings }, () => undefined);
  const predictions = await dryRun(build, plan, { ...SETTINGS, ...settings }, () => undefined);
  const { ok, results } = await run.execute();
  const predicted = [...predictions].map(([planned, { outlook }]) => [
    planned.name,
    outlook,
    results.get(planned).outcome,
  ]);
  return { result: { ok, ...Object.fromEntries(OUTPUTS.map((path) => [path, tree(root, path)])) }, predicted };
}

/** What each kind of step does to the project in `root`. `outcomes` collects those of all builds. */
function actionsIn(root, outcomes) {
  const at = (path) => join(root, path);
  const ifThere = (path, work) => fs.lstatSync(at(path), { throwIfNoEntry: false })?.isFile() && work();
  const config = { mode: 'one', logsTime: false };
  let hasPassed = false;
  const locked = { '.': 'one', client: 'one' };
  return {
    edit: (path, text) => put(root, path, text),
    editKeepingTimes: (path, text) =>
      ifThere(path, () => {
        const { atimeMs, mtimeMs } = fs.statSync(at(path));
        put(root, path, text);
        fs.utimesSync(at(path), atimeMs / 1000, mtimeMs / 1000);
      }),
    remove(path) {
      fs.rmSync(at(path), { recursive: true, force: true });
      // Without its record, a link that a task made cannot be told from a user's, and the build is refused.
      if (/^\.slipway(\/tasks)?$/.test(path)) fs.rmSync(at('public'), { force: true });
    },
    rename: (from, to) =>
      ifThere(from, () => (fs.mkdirSync(dirname(at(to)), { recursive: true }), fs.renameSync(at(from), at(to)))),
    makeExecutable: (path) => ifThere(path, () => fs.chmodSync(at(path), 0o755)),
    configure(name, value) {
      // A file that a task no longer declares is the user's to remove.
      if (name === 'ownsBoth' && !value) fs.rmSync(at('app-out/b'), { force: true });
      config[name] = value;
    },
    setVariable: (name, text) => vi.stubEnv(name, text),
    pull: (folder, version) => put(root, `${folder}/package-lock.json`, lockfile((locked[folder] = version))),
    install: (folder) => install(root, folder, locked[folder]),
    replaceProgram: (text) => writeProgram(root, text),
    letTimePass,
    async afterEachStep(name) {
      // The first run with nothing to do stores its facts.
      if (hasPassed) await letTimePass().then(() => answerOf(project(root, config), root, 'check'));
      hasPassed = false;
      const fast = await fastAnswer(project(root, config), root, 'check');
      if (!fast) return;
      outcomes.add(`fast after ${name === 'build' ? 'a build' : 'another step'}`);
      expect(fast).toEqual(await answerOf(project(root, config), root, 'check', 'ordinary'));
    },
    damageCache(position) {
      for (const name of Object.keys(tree(root, '.slipway/cache'))) {
        const bytes = fs.readFileSync(at(`.slipway/cache/${name}`));
        bytes[position] ^= 1;
        fs.writeFileSync(at(`.slipway/cache/${name}`), bytes);
      }
    },
    async buildWhileEditing(path, text, undoesAtOnce) {
      const original = ifThere(path, () => fs.readFileSync(at(path)));
      if (!original) return;
      const undo = () => put(root, path, original);
      const edits = { beforeCompiling: () => put(root, path, text), afterCompiling: undoesAtOnce ? undo : undefined };
      await resultIn(root, project(root, config, edits));
      undo();
    },
    async build(manner) {
      if (manner === 'crash')
        return resultIn(root, project(root, config, { crash: true }), { rerun: 'all', continueAfterFailure: true });
      const fresh = fs.mkdtempSync(`${root}-clean-`);
      for (const path of SOURCES.filter((source) => fs.existsSync(at(source))))
        fs.cpSync(at(path), join(fresh, path), { recursive: true, verbatimSymlinks: true });
      const { result, predicted } = await resultIn(root, project(root, config), { useCache: manner !== 'no cache' });
      expect(result).toEqual((await resultIn(fresh, project(fresh, config), { useCache: false })).result);
      fs.rmSync(fresh, { recursive: true });
      hasPassed = result.ok;
      for (const [name, outlook, outcome] of predicted) {
        outcomes.add(outcome);
        const expected = { run: ['success', 'failed'], skip: ['skipped'], maybe: [outcome] }[outlook] ?? [outlook];
        expect(expected, name).toContain(outcome);
      }
    },
  };
}

test('after any history, the incremental result equals a clean build, the plan and the fast path', async () => {
  const parent = temporaryFolder();
  const outcomes = new Set();
  vi.stubEnv('SLIPWAY_CACHE_DIR', undefined);
  onTestFinished(vi.unstubAllEnvs);
  await checkHistories('declared tasks', steps, 200, () => {
    const root = fs.mkdtempSync(join(parent, 'project-'));
    for (const name of ['NODE_ENV', 'VITE_API']) vi.stubEnv(name, undefined);
    createSources(root);
    return actionsIn(root, outcomes);
  });
  expect([...outcomes].sort()).toEqual([
    'failed',
    'fast after a build',
    'fast after another step',
    'from-cache',
    'skipped',
    'success',
    'up-to-date',
  ]);
}, 0);
