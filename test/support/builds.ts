import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { checkOutputs } from '../../src/config/check-outputs.js';
import { collectBuild } from '../../src/config/collect.js';
import { dryRun } from '../../src/dry-run/dry-run.js';
import { Run } from '../../src/runner/run.js';
import { createPlan } from '../../src/graph/plan.js';

export const SETTINGS = {
  jobs: 2,
  continueAfterFailure: false,
  rerun: 'none',
  useCache: true,
  detach: false,
  replayOutput: false,
};

/** The build of a config with these exports. */
export function buildOf(exports, root = '/project') {
  const configFile = join(root, 'build.config.ts');
  const config = { file: configFile, folder: root, path: '', exports, settings: {}, listed: true };
  const collected = collectBuild(
    [config],
    () => undefined,
    () => 'code',
  );
  return { ...collected, root, configFile, currentProject: '' };
}

/** The names in the plan for a command line such as "build -x test". */
export function planned(exports, commandLine) {
  const [names, ...excluded] = commandLine.split(' -x ');
  const { steps } = createPlan(buildOf(exports), { names: names.split(' '), excluded });
  return steps
    .filter(({ hidden }) => !hidden)
    .map(({ name }) => name)
    .join(' ');
}

export function createRun(exports, root, names, settings = {}, listener = () => undefined) {
  const build = buildOf(exports, root);
  build.outputOwnersOf = checkOutputs(build, [build.configFile]);
  const plan = createPlan(build, { names });
  return { build, plan, run: new Run(build, plan, { ...SETTINGS, ...settings }, listener) };
}

export function temporaryFolder(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'slipway-unit-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [path, content] of Object.entries(files)) put(folder, path, content);
  return folder;
}

export function put(folder, path, content) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), content);
}

/** Plans and then runs. Gives each step's outlook and outcome, its result, and what was said on the way. */
export async function planAndRun(exports, root, names, settings = {}) {
  const said = [];
  const { run, build, plan } = createRun(
    exports,
    root,
    names,
    settings,
    ({ message }) => void (message && said.push(message)),
  );
  const predictions = await dryRun(build, plan, { ...SETTINGS, ...settings }, () => undefined);
  const { results } = await run.execute();
  const byName = (entries, pick) => Object.fromEntries([...entries].map(([{ name }, value]) => [name, pick(value)]));
  return {
    outlooks: byName(predictions, ({ outlook }) => outlook),
    outcomes: byName(results, ({ outcome }) => outcome),
    failures: byName(results, ({ failure }) => failure?.message),
    said,
  };
}
