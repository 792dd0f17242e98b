// This file and those that it imports are a bundle of their own, which only Windows loads.
import { copyFileSync, existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { errorCode, errorMessage, ignoreErrors } from '../support/errors.js';
import type { WindowsPlatform } from './platform.js';
import { KOFFI_PACKAGE, loadApi } from './win32/api.js';
import { windowsJobs } from './windows-jobs.js';
import { windowsTools } from './windows-tools.js';

export function openWindows(): WindowsPlatform {
  try {
    return windowsJobs(loadApi(copyOfAddon()));
  } catch (error) {
    const cause =
      errorCode(error) === 'MODULE_NOT_FOUND' ? 'is not installed' : `did not load (${errorMessage(error)})`;
    return { ...windowsTools, whyNoJobs: `${KOFFI_PACKAGE} ${cause}` };
  }
}

/** Windows cannot delete a library that is loaded, so one in node_modules would make a task's `npm ci` fail. */
function copyOfAddon(): string {
  const require = createRequire(join(import.meta.dirname, 'windows.js'));
  const manifest = require.resolve(`${KOFFI_PACKAGE}/package.json`);
  const original = join(dirname(manifest), `win32_${process.arch}`, 'koffi.node');
  const { LOCALAPPDATA } = process.env;
  if (!LOCALAPPDATA) return original;
  const { version } = require(manifest) as { version: string };
  const copy = join(LOCALAPPDATA, 'slipway', `koffi-${version}-${process.arch}.node`);
  if (existsSync(copy)) return copy;
  const draft = `${copy}.${process.pid}`;
  try {
    mkdirSync(dirname(copy), { recursive: true });
    copyFileSync(original, draft);
    renameSync(draft, copy);
    return copy;
  } catch {
    ignoreErrors(() => rmSync(draft));
    return original;
  }
}
