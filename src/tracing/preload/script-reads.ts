// A script that a program reads as data, as when it serves the file, matters in every byte. The tracer cannot tell such
// a read from that of a module loader.
import fs from 'node:fs';
import { ignoreErrors } from '../../support/errors.js';
import { absolute } from './files.js';
import { intercept } from './intercept.js';
import { reportOnce } from './report.js';

const realPathOf = fs.realpathSync.native;
const READS = ['readFile', 'open', 'stat', 'lstat', 'copyFile', 'link'];
const SCRIPT = /\.([cm]?[jt]sx?|map)$|[\\/][^.\\/]+$/;
const INSTALLED = /[\\/]node_modules[\\/]/;
const PASSES_ON = /^node:(fs|internal\/fs\/promises)$/;
/** These read a script in order to run it, or to map a stack trace. */
const LOADER =
  /^node:internal\/(modules|source_map)\/|[\\/]node_modules[\\/](tsx|(@cspotcode[\\/])?source-map-support)[\\/]/;

export function watchScriptReads(preload: string): void {
  const around = (call: (args: unknown[]) => unknown, args: unknown[]): unknown => {
    const path = typeof args[0] === 'number' ? undefined : absolute(args[0]);
    if (path && SCRIPT.test(path) && !isInstalled(path)) {
      const caller = callers().find((file) => file !== preload && !PASSES_ON.test(file));
      if (!LOADER.test(caller ?? '')) reportOnce('data', path);
    }
    return call(args);
  };
  for (const name of READS) {
    intercept(fs, name, around);
    intercept(fs, `${name}Sync`, around);
    intercept(fs.promises, name, around);
  }
  intercept(fs, 'openAsBlob', around);
}

/** A workspace's own package is reached through a link in node_modules. */
function isInstalled(path: string): boolean {
  return INSTALLED.test(path) && INSTALLED.test(ignoreErrors(() => realPathOf(path)) ?? path);
}

/** The files of the functions on the stack. */
function callers(): string[] {
  const settings = Object.getOwnPropertyDescriptors(Error);
  const holder: { stack?: string[] } = {};
  try {
    Error.stackTraceLimit = 12;
    Error.prepareStackTrace = (_error, sites) => sites.map((site) => site.getFileName() ?? '');
    Error.captureStackTrace(holder);
    return Array.isArray(holder.stack) ? holder.stack : [];
  } finally {
    Error.stackTraceLimit = settings.stackTraceLimit?.value as number;
    Error.prepareStackTrace = settings.prepareStackTrace?.value as typeof Error.prepareStackTrace;
  }
}
