import { mkdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { task, type Task, type TaskContext, type TaskSettings } from 'slipway';
import { ignoreErrors } from '../src/support/errors.js';
import { readManifest, readManifestOrEmpty, type Manifest } from '../src/support/packages.js';
import { foldersUpFrom, pathFrom } from '../src/support/paths.js';
import { countOf } from '../src/support/words.js';
import { checkOptionNames, requireText } from './support/options.js';
import { extended, patternFor } from './support/patterns.js';

/** The options of `pack()`. */
export interface PackOptions extends TaskSettings {
  /** The folder for the tarball. `build` by default. */
  to?: string;
}

interface Tarball {
  filename: string;
  files: { path: string }[];
}

const ALWAYS_READ = ['package.json', '.npmrc', '.{npm,git}ignore', 'npm-shrinkwrap.json'];
const ALWAYS_PACKED = ['[Rr][Ee][Aa][Dd][Mm][Ee]*', '[Ll][Ii][Cc][Ee][Nn][CcSs][Ee]*', '[Cc][Oo][Pp][Yy][Ii][Nn][Gg]*'];

/**
 * Makes the npm tarball. It runs no lifecycle script, so depend on the tasks that make the package's files.
 *
 * @example
 * export const assemble = pack({ dependsOn: [compile] });
 */
export function pack(options: PackOptions = {}): Task {
  checkOptionNames('pack', options, ['to']);
  const { to = 'build', ...settings } = options;
  return task({ description: 'Packs the npm tarball', ...settings }, ({ folder }) => {
    requireText({ to });
    const home = resolve(folder, settings.cwd ?? '.');
    const target = resolve(home, to);
    return {
      inputs: extended(
        () => [
          ...packable(readManifestOrEmpty(home)).map((path) => `${patternFor(folder, home)}/${path}`),
          ...workspaceRules(home).map((file) => patternFor(folder, file)),
        ],
        settings.inputs,
      ),
      inputValues: { ...settings.inputValues, pack: pathFrom(folder, target) },
      // Match every version, so that an old tarball is not published by `build/*.tgz` or packed into the new one.
      outputs: extended(() => {
        const stem = String(readManifestOrEmpty(home).name).replace(/^@/, '').replaceAll('/', '-');
        return [`${patternFor(folder, join(target, stem))}-[0-9]*.[0-9]*.[0-9]*.tgz`];
      }, settings.outputs),
      action: (ctx) => runNpmPack(ctx, target),
    };
  });
}

/** Patterns for every file that npm may pack. They can match more than it does pack. */
function packable({ files, main, bin, directories, browser }: Partial<Manifest>): string[] {
  if (!Array.isArray(files)) return ['.'];
  const programs = typeof bin === 'object' && bin ? Object.values(bin) : [bin];
  const named = [...(files as unknown[]), main, browser, directories?.bin, ...programs]
    .filter((path) => typeof path === 'string')
    .filter((path) => path !== '' && !path.startsWith('!'));
  // As in a .gitignore, a glob without a slash can match at any depth.
  return [
    ...ALWAYS_READ,
    ...ALWAYS_PACKED,
    ...named.map((path) => (/^[^/]*\*[^/]*$/.test(path) ? `**/${path}` : path)),
  ];
}

/** In a workspace, npm also obeys the ignore files of the folders above, up to the workspace's root. */
function workspaceRules(home: string): string[] {
  const above = foldersUpFrom(home).slice(1);
  const root = above.findIndex((folder) => readManifestOrEmpty(folder).workspaces);
  return above.slice(0, root + 1).flatMap((folder) => ['.npmignore', '.gitignore'].map((name) => join(folder, name)));
}

async function runNpmPack(ctx: TaskContext, target: string): Promise<void> {
  const { name, version } = readManifest(ctx.cwd);
  if (!name || !version) throw new Error('package.json needs a "name" and a "version" to be packed.');
  // Slipway reads more forms of JSON than npm does, and npm would crash on them with a stack trace.
  const text = readFileSync(join(ctx.cwd, 'package.json'), 'utf8').replace(/^\uFEFF/, '');
  if (!ignoreErrors(() => JSON.parse(text) as unknown)) {
    throw new Error('npm cannot read package.json. Save it as UTF-8, with no comment and no comma before a } or ].');
  }
  mkdirSync(target, { recursive: true });
  const preload = `--require ${JSON.stringify(join(import.meta.dirname, 'skip-prepare.js'))}`;
  const flags = ['--json', '--ignore-scripts', '--foreground-scripts=false', '--no-update-notifier', '--dry-run=false'];
  const { stdout } = await ctx.exec(['npm', 'pack', ...flags, `--pack-destination=${target}`, ...ctx.args], {
    env: { NODE_OPTIONS: `${ctx.env.NODE_OPTIONS ?? ''} ${preload}` },
    quiet: true,
  });
  for (const { filename, files } of Object.values(JSON.parse(stdout) as Record<string, Tarball>)) {
    ctx.addInputs(files.map(({ path }) => path));
    ctx.log(`Packed ${pathFrom(ctx.cwd, join(target, filename))} (${countOf(files.length, 'file')})`);
  }
}
