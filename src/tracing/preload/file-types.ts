// A crawler such as Jest's calls lstat on every file, and mostly wants only its type. The tracer would take that for a read.
import fs, { type Stats } from 'node:fs';
import { inspect } from 'node:util';
import { TYPE_ONLY } from '../protocol.js';
import { absolute } from './files.js';
import { intercept } from './intercept.js';
import { reportOnce } from './report.js';

type Callback = (error: unknown, stats?: Stats) => unknown;

/** Marks the path that the tracer sees, and reports a read once the program looks at the file's size, mode or times. */
export function watchFileTypes(): void {
  intercept(fs, 'lstat', (call, args) => {
    const [given, callback] = [args[0], args.at(-1) as Callback];
    const hasOptions = args.length > 3 || (args.length === 3 && args[1] !== undefined);
    const isPlain = typeof given === 'string' && /^[^\0]*[^/\0]$/.test(given) && typeof callback === 'function';
    const path = isPlain && !hasOptions && process.platform !== 'win32' && absolute(given);
    if (!path) return call(args);
    const onResult: Callback = (error, stats) =>
      error || !stats?.isFile() ? call(args) : callback(null, reportingUse(stats, path));
    return call([TYPE_ONLY + path, onResult]);
  });
}

function reportingUse(stats: Stats, path: string): Stats {
  // graceful-fs looks at the owner of every file.
  const fields = Object.fromEntries(
    Object.entries(Object.getOwnPropertyDescriptors(stats)).filter(([name]) => !/^[ug]id$/.test(name)),
  );
  const methods = { isFile: () => true, isDirectory: () => false, isSymbolicLink: () => false, [inspect.custom]: use };
  function use(): Stats {
    reportOnce('read', path);
    for (const name of Reflect.ownKeys(methods)) Reflect.deleteProperty(stats, name);
    return Object.defineProperties(stats, fields);
  }
  for (const name of Reflect.ownKeys(methods))
    Object.defineProperty(stats, name, { value: Reflect.get(methods, name), configurable: true, writable: true });
  for (const name of Object.keys(fields)) {
    const get = (): unknown => Reflect.get(use(), name);
    Object.defineProperty(stats, name, { get, set: (value) => Reflect.set(use(), name, value) });
  }
  return stats;
}
