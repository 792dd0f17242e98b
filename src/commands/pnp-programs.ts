import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { StateFolder } from '../files/state-folder.js';
import { digest } from '../support/digest.js';
import { readManifestOrEmpty } from '../support/packages.js';
import { foldersUpFrom, isWithin } from '../support/paths.js';
import { loadPnp, pnpDependencies, withoutVirtualFolder } from '../support/pnp.js';
import { commandLine } from '../support/shell.js';

/**
 * Plug'n'Play has no node_modules/.bin. This returns a folder in its place, with a script for each program of the
 * packages that `cwd` and the workspaces around it depend on. Yarn's own such folder is for one workspace only,
 * and is gone when Yarn exits.
 */
export function pnpProgramFolder(pnpFile: string, cwd: string, root: string): string {
  const programs = programsFor(pnpFile, cwd);
  const state = new StateFolder(root);
  const folder = join(state.area('bin'), digest(JSON.stringify([process.execPath, ...programs])).slice(0, 16));
  for (const [name, program] of programs) {
    const command = commandLine(isNative(program) ? [withoutVirtualFolder(program)] : [process.execPath, program]);
    const scripts = [[name, `#!/bin/sh\nexec ${command} "$@"\n`]];
    // In a batch file, a percent sign is written twice.
    if (process.platform === 'win32') scripts.push([`${name}.cmd`, `@${command.replaceAll('%', '%%')} %*\r\n`]);
    for (const [file = '', text = ''] of scripts) {
      if (!existsSync(join(folder, file))) state.writeAtomically(join(folder, file), text, 0o755);
    }
  }
  return folder;
}

function programsFor(pnpFile: string, cwd: string): Map<string, string> {
  const api = loadPnp(cwd);
  const folders = foldersUpFrom(cwd).filter((folder) => isWithin(dirname(pnpFile), folder));
  const packages = folders.flatMap((folder) => (api ? [...pnpDependencies(api, folder).values()] : []));
  const programs = new Map<string, string>();
  for (const home of new Set(packages)) {
    const { name = '', bin } = readManifestOrEmpty(home);
    for (const [command, path] of Object.entries(typeof bin === 'string' ? { [name]: bin } : (bin ?? {}))) {
      if (basename(command) && !programs.has(basename(command))) programs.set(basename(command), join(home, path));
    }
  }
  return programs;
}

/** An install script may replace a package's program with a binary, as esbuild's does. Node runs all the others. */
function isNative(program: string): boolean {
  if (/\.[cm]?js$|\.zip[\\/]/.test(program) || !existsSync(program)) return false;
  const start = Buffer.alloc(128);
  const descriptor = openSync(program, 'r');
  try {
    const text = start.toString('latin1', 0, readSync(descriptor, start, 0, start.length, 0));
    return text.includes('\0') || /^#!(?!.*node)/.test(text);
  } finally {
    closeSync(descriptor);
  }
}
