import { resolve } from 'node:path';
import { task, type Task, type TaskContext, type TaskSettings } from 'slipway';
import { readManifest } from '../src/support/packages.js';
import { checkOptionNames } from './support/option-names.js';
import { extended, patternFor } from './support/patterns.js';
import { requireText } from './support/rules.js';

/** The scripts that led to this run, one a line. */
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
      // With nothing declared it fails at once, instead of waiting for the run above it to finish the task.
      return { inputs: undefined, outputs: undefined, junit: undefined, retries: 0, action: () => failAsLoop(name) };
    }
    const { inputs } = settings;
    const manifest = patternFor(folder, resolve(home, 'package.json'));
    return {
      // An array stays one, so that a pattern that matches nothing is still warned of.
      inputs: typeof inputs === 'function' ? extended(() => [manifest], inputs) : inputs && [...inputs, manifest],
      inputValues: { ...settings.inputValues, script: name },
      action: (ctx) => runScript(ctx, name, mark),
    };
  });
}

function failAsLoop(name: string): never {
  throw new Error(
    `the script "${name}" runs the task that runs it, without end. Give the task the real command instead.`,
  );
}

async function runScript(ctx: TaskContext, name: string, mark: string): Promise<void> {
  const manifest = readManifest(ctx.cwd);
  const scripts = new Map(Object.entries(manifest.scripts ?? {}).filter(([, text]) => typeof text === 'string'));
  if (!scripts.has(name)) {
    const { didYouMean } = await import('../src/support/nearest.js');
    throw new Error(`package.json has no script "${name}".${didYouMean(name, scripts.keys())}`);
  }
  const { npmVariables } = await import('./script/npm-variables.js');
  const shared = { ...npmVariables(manifest, ctx), [RUNNING]: `${ctx.env[RUNNING] ?? ''}\n${mark}` };
  for (const event of [`pre${name}`, name, `post${name}`]) {
    const text = scripts.get(event) as string | undefined;
    if (!text?.trim()) continue;
    // The decoder has put this in the place of bytes that it could not read.
    if (text.includes('\uFFFD')) throw new Error(`the script "${event}" is not UTF-8. Save package.json as UTF-8.`);
    const env = { ...shared, npm_lifecycle_event: event, npm_lifecycle_script: text };
    await ctx.exec(text, { env, args: event === name ? ctx.args : [] });
  }
}
