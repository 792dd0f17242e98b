import { realpathSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { task, type Task, type TaskContext, type TaskSettings } from 'slipway';
import { kindOf } from '../src/support/file-system.js';
import { readManifest, type Manifest } from '../src/support/packages.js';
import { checkOptionNames, requireText } from './support/options.js';
import { extended, patternFor } from './support/patterns.js';

/** This variable lists the scripts that led to this run, one on each line. */
const RUNNING = 'SLIPWAY_SCRIPTS';

/**
 * Runs a package.json script, with its pre and post scripts. Give it `inputs` and `outputs` to have it skipped
 * while it is up to date.
 *
 * @example
 * export const lint = script('lint', { inputs: ['src'], outputs: [] });
 */
export function script(name: string, settings: TaskSettings = {}): Task {
  checkOptionNames('script', settings, []);
  return task({ description: `Runs the script "${name}"`, ...settings }, ({ folder }) => {
    requireText({ script: name });
    const home = resolve(folder, settings.cwd ?? '.');
    const mark = JSON.stringify([home, name]);
    if (process.env[RUNNING]?.split('\n').includes(mark)) {
      // Without inputs and outputs it fails at once. With them, it would wait for the outer run to finish this task.
      return {
        observe: false,
        inputs: undefined,
        outputs: undefined,
        junit: undefined,
        retries: 0,
        action: () => failAsLoop(name),
      };
    }
    const { observe, inputs = observe ? [] : undefined } = settings;
    const manifest = patternFor(folder, resolve(home, 'package.json'));
    return {
      // An array stays an array, so that a pattern that matches nothing still causes a warning.
      inputs: typeof inputs === 'function' ? extended(() => [manifest], inputs) : inputs && [...inputs, manifest],
      inputValues: { ...settings.inputValues, script: name },
      action: (ctx) => runScript(ctx, name, mark),
    };
  });
}

function failAsLoop(name: string): never {
  throw new Error(
    `the script "${name}" runs the task that runs it, which would loop forever. Give the task the real command instead.`,
  );
}

async function runScript(ctx: TaskContext, name: string, mark: string): Promise<void> {
  const manifest = readManifest(ctx.cwd);
  const scripts = new Map(Object.entries(manifest.scripts ?? {}).filter(([, text]) => typeof text === 'string'));
  if (!scripts.has(name)) {
    const { didYouMean } = await import('../src/support/nearest.js');
    throw new Error(`package.json has no script "${name}".${didYouMean(name, scripts.keys())}`);
  }
  const shared = { ...npmVariables(manifest, ctx), [RUNNING]: `${ctx.env[RUNNING] ?? ''}\n${mark}` };
  for (const event of [`pre${name}`, name, `post${name}`]) {
    const text = scripts.get(event) as string | undefined;
    if (!text?.trim()) continue;
    // The decoder replaces bytes that it cannot read with this character.
    if (text.includes('\uFFFD')) throw new Error(`the script "${event}" is not UTF-8. Save package.json as UTF-8.`);
    const env = { ...shared, npm_lifecycle_event: event, npm_lifecycle_script: text };
    await ctx.exec(text, { env, args: event === name ? ctx.args : [] });
  }
}

/** The variables that `npm run` sets for every script of a package. */
function npmVariables(manifest: Partial<Manifest>, { cwd, env }: TaskContext): Record<string, string> {
  const { name, version, config, engines, bin } = manifest;
  const packageManager = env.npm_execpath ?? findNpm(env.PATH ?? env.Path ?? '');
  return {
    ...Object.fromEntries(flatten('npm_package', { name, version, config, engines, bin })),
    ...(packageManager && { npm_execpath: packageManager }),
    npm_package_json: join(cwd, 'package.json'),
    npm_command: 'run-script',
    npm_node_execpath: process.execPath,
    NODE: process.execPath,
    INIT_CWD: env.INIT_CWD ?? cwd,
  };
}

function flatten(name: string, value: unknown): [string, string][] {
  if (value === undefined) return [];
  if (value === null || value === false) return [[name, '']];
  if (typeof value !== 'object') return [[name, typeof value === 'string' ? value : JSON.stringify(value)]];
  return Object.entries(value).flatMap(([key, item]) => flatten(`${name}_${key}`, item));
}

function findNpm(path: string): string | undefined {
  const program = process.platform === 'win32' ? 'node_modules/npm/bin/npm-cli.js' : 'npm';
  const found = path
    .split(delimiter)
    .map((folder) => join(folder, program))
    .find((file) => kindOf(file) === 'file');
  return found && realpathSync(found);
}
