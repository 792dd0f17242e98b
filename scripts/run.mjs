// Runs Slipway from this checkout, on any system. It installs and bootstraps first when that is needed.
// It is JavaScript because nothing that could run TypeScript may be installed yet.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';

const DAY = 24 * 60 * 60 * 1000;
const root = join(import.meta.dirname, '..');

/** @param {string[]} files */
function digestOf(files) {
  const hash = createHash('sha256');
  for (const file of files.sort()) hash.update(`${relative(root, file)}\0`).update(readFileSync(file));
  return hash.digest('hex').slice(0, 16);
}

/** @param {string} folder */
function filesIn(folder) {
  const entries = readdirSync(join(root, folder), { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name));
}

/**
 * @param {string} program A shell line, unless there are `args`.
 * @param {string[]} [args]
 */
function mustRun(program, args) {
  const { status, error } = spawnSync(program, args ?? [], { cwd: root, shell: !args, stdio: ['ignore', 2, 2] });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

const lockfile = join(root, 'package-lock.json');
const installed = join(root, 'node_modules/.slipway-installed');
if (!existsSync(installed) || readFileSync(installed, 'utf8') !== digestOf([lockfile])) {
  mustRun('npm ci --ignore-scripts --include=dev --no-audit --no-fund');
  mkdirSync(dirname(installed), { recursive: true });
  writeFileSync(installed, digestOf([lockfile]));
}

// A copy for each state of the source, out of the reach of `compile` and `clean`.
const copies = join(root, 'node_modules/.cache/slipway');
const copy = join(
  copies,
  digestOf([...['src', 'tasks', 'scripts'].flatMap(filesIn), join(root, 'package.json'), lockfile]),
);
if (!existsSync(join(copy, 'run.js'))) {
  mkdirSync(copies, { recursive: true });
  for (const old of readdirSync(copies).map((name) => join(copies, name))) {
    const changed = statSync(old, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (changed < Date.now() - DAY) rmSync(old, { recursive: true, force: true });
  }
  const draft = mkdtempSync(join(copies, 'draft.'));
  mustRun(process.execPath, ['--import', 'tsx', 'scripts/bundle.ts', draft]);
  try {
    renameSync(draft, copy);
  } catch (error) {
    // Another wrapper may have got there first.
    if (!existsSync(join(copy, 'run.js'))) throw error;
    rmSync(draft, { recursive: true });
  }
}
process.argv[1] = join(copy, 'run.js');
createRequire(import.meta.url)(process.argv[1]);
