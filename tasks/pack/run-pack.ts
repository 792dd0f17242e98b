import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import type { TaskContext } from 'slipway';
import { ignoreErrors } from '../../src/support/errors.js';
import { findUp, kindOf } from '../../src/support/file-system.js';
import { readManifest, type Manifest } from '../../src/support/packages.js';
import { pathFrom } from '../../src/support/paths.js';
import { countOf } from '../../src/support/words.js';
import { dependenciesOf, packedFolder, publishConfigOf, tarballStem } from './package.js';
import { packedFiles } from './tarball.js';

interface PackCommand {
  words: string[];
  env?: Record<string, string>;
}

// The rest of "publishConfig" replaces fields of package.json, which npm does not do.
const PUBLISHING_SETTINGS = /^(access|provenance|tag|(@.*:)?registry)$/;

/** Packs the package in `ctx.cwd` into the folder `target`. */
export async function runPack(ctx: TaskContext, preferred: string, target: string): Promise<void> {
  const manifest = readManifest(ctx.cwd);
  if (!manifest.name || !manifest.version) throw new Error('package.json needs a "name" and a "version" to be packed.');
  const manager = usableManager(ctx, preferred, manifest);
  // Slipway reads more forms of JSON than the package managers do, and they would crash on them with a stack trace.
  const text = readFileSync(join(ctx.cwd, 'package.json'), 'utf8').replace(/^\uFEFF/, '');
  if (!ignoreErrors(() => JSON.parse(text) as unknown)) {
    throw new Error(
      `${manager} cannot read package.json. Save it as UTF-8, with no comment and no comma before a } or ].`,
    );
  }

  // Outside the package, a half-written tarball cannot be packed into itself.
  const scratch = mkdtempSync(join(tmpdir(), 'slipway-pack-'));
  try {
    const file = join(scratch, `${tarballStem(manifest)}-${manifest.version}.tgz`);
    const { words, env } = await commandFor(ctx, manager, scratch, file);
    const { exitCode, stdout, stderr } = await ctx.exec([...words, ...ctx.args], {
      env,
      quiet: true,
      allowFailure: true,
    });
    const made = readdirSync(scratch);
    if (exitCode !== 0 || made.length === 0) {
      ctx.log(`${stdout}\n${stderr}`.trim());
      throw new Error(`${manager} could not pack it, and exited with status ${exitCode}`);
    }
    mkdirSync(target, { recursive: true });
    for (const name of made) {
      const files = await packedFiles(join(scratch, name));
      copyFileSync(join(scratch, name), join(target, name));
      ctx.addInputs(files.map((path) => join(packedFolder(ctx.cwd, manifest, manager), path)));
      ctx.log(`Packed ${pathFrom(ctx.cwd, join(target, name))} (${countOf(files.length, 'file')})`);
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** If the project's package manager is missing, npm can pack a package that uses none of its features. */
function usableManager({ env, log, doNotRecord }: TaskContext, manager: string, manifest: Partial<Manifest>): string {
  const isIn = (folder: string): boolean =>
    ['', '.cmd', '.exe'].some((end) => kindOf(join(folder, manager + end)) === 'file');
  if (manager === 'npm' || (env.PATH ?? env.Path ?? '').split(delimiter).some(isIn)) return manager;
  if (needsRewriting(manifest))
    throw new Error(`this package must be packed with ${manager}, which is not on PATH. Install it.`);
  log(`${manager} is not on PATH, so npm packs the package`);
  doNotRecord(`it was packed with npm instead of ${manager}`);
  return 'npm';
}

function needsRewriting(manifest: Partial<Manifest>): boolean {
  return (
    dependenciesOf(manifest).some(([, range]) => /^(workspace|catalog):/.test(range)) ||
    Object.keys(publishConfigOf(manifest)).some((name) => !PUBLISHING_SETTINGS.test(name))
  );
}

async function commandFor(ctx: TaskContext, manager: string, folder: string, file: string): Promise<PackCommand> {
  if (manager === 'pnpm')
    return { words: ['pnpm', 'pack', '--config.ignore-scripts=true', '--pack-destination', folder] };
  if (manager === 'bun') return { words: ['bun', 'pm', 'pack', '--ignore-scripts', '--destination', folder] };
  if (manager === 'yarn') return yarnCommand(ctx, file);
  const preload = `--require ${JSON.stringify(join(import.meta.dirname, 'skip-prepare.js'))}`;
  const flags = ['--ignore-scripts', '--foreground-scripts=false', '--no-update-notifier', '--dry-run=false'];
  return {
    words: ['npm', 'pack', ...flags, `--pack-destination=${folder}`],
    env: { NODE_OPTIONS: `${ctx.env.NODE_OPTIONS ?? ''} ${preload}` },
  };
}

async function yarnCommand(ctx: TaskContext, file: string): Promise<PackCommand> {
  const { stdout: version } = await ctx.exec(['yarn', '--version'], { quiet: true });
  if (!version.startsWith('1.')) {
    const plugins = [ctx.env.YARN_PLUGINS, join(import.meta.dirname, 'skip-scripts.js')];
    return { words: ['yarn', 'pack', '--out', file], env: { YARN_PLUGINS: plugins.filter(Boolean).join(';') } };
  }
  const lockfile = findUp('yarn.lock', ctx.cwd);
  if (lockfile && /^__metadata:/m.test(readFileSync(lockfile, 'utf8')) && needsRewriting(readManifest(ctx.cwd))) {
    throw new Error(
      `this package needs a later Yarn than ${version}, which is on PATH. Install it, or run: corepack enable`,
    );
  }
  return { words: ['yarn', 'pack', '--ignore-scripts', '--non-interactive', '--filename', file] };
}
