import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import { kindOf, writeAtomically } from '../support/file-system.js';
import type { Variables } from '../support/shell.js';
import { bundledScript, type ScriptName } from './bundled.js';

/** The user's cache folder for Slipway. It may not exist, or not be writable. */
export function userCacheFolder(env: Readonly<Variables>): string {
  const chosen = process.platform === 'win32' ? env.LOCALAPPDATA : env.XDG_CACHE_HOME;
  if (chosen && isAbsolute(chosen)) return join(chosen, 'slipway');
  // A task of root's may change to another user, who must still be able to read the preload.
  if (process.platform === 'linux' && process.getuid?.() === 0) return '/var/cache/slipway';
  const home = ignoreErrors(() => process.getBuiltinModule('node:os').homedir()) ?? '/';
  return join(home, process.platform === 'darwin' ? 'Library/Caches' : '.cache', 'slipway');
}

/** Where temporary files may go, best first. The usual folder can be read-only, full or closed to programs. */
export function temporaryFolders(): string[] {
  const usual = resolve(process.getBuiltinModule('node:os').tmpdir());
  return [...new Set([usual, ...(process.platform === 'win32' ? [] : ['/tmp']), userCacheFolder(process.env)])];
}

/**
 * Returns the path of a copy of the script in the user's cache. The original may be inside one of Yarn's archives, or
 * be removed by the very task that is observed, and Node refuses to start if a preload is missing.
 */
export async function installScript(name: ScriptName): Promise<string> {
  const original = bundledScript(name);
  const content = readFileSync(original);
  const digest = createHash('sha256').update(content).digest('hex').slice(0, 16);
  const copy = join(userCacheFolder(process.env), `${name}-${digest}.cjs`);
  try {
    if (!kindOf(copy)) await writeAtomically(copy, content);
    if (content.equals(readFileSync(copy))) return copy;
    await writeAtomically(copy, content);
    return copy;
  } catch (error) {
    if (/\.zip[\\/]/.test(original)) throw error;
    return original;
  }
}
