// Jest starts by looking at every script in the project, to map the names of mocks and packages to files. That would
// make every script an input of every test file. So the listing builds the map, and the runs of the files reuse it.
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import { digest } from '../../src/support/digest.js';
import { ignoreErrors } from '../../src/support/errors.js';
import type { Request } from './protocol.js';

type StoredMap = Record<'files' | 'map' | 'mocks' | 'duplicates', Map<string, unknown>>;

/** Two of these are private. If a later Jest lacks them, it looks at every script again, and more files run. */
interface HasteMap {
  _options?: { rootDir: string };
  _buildFileMap?: (this: HasteMap) => Promise<unknown>;
  build: (this: HasteMap) => Promise<unknown>;
  read: () => StoredMap;
}

/** The result gets a digest for each map that Jest builds. */
export function recordModuleMaps(jest: string): string[] {
  const digests: string[] = [];
  const prototype = hasteMapOf(jest);
  if (!prototype) return digests;
  const { build } = prototype;
  prototype.build = async function () {
    const built = await build.call(this);
    digests.push(digestOf(this.read()));
    return built;
  };
  return digests;
}

export function reuseModuleMaps(jest: string, { path, moduleMaps }: NonNullable<Request['file']>): void {
  const prototype = hasteMapOf(jest);
  const crawl = prototype?._buildFileMap;
  if (!prototype || !crawl) return;
  prototype._buildFileMap = function () {
    const hasteMap = this.read();
    const fits =
      moduleMaps.includes(digestOf(hasteMap)) && hasteMap.files.has(relative(this._options?.rootDir ?? '', path));
    return fits ? Promise.resolve({ hasteMap, changedFiles: new Map(), removedFiles: new Map() }) : crawl.call(this);
  };
}

function hasteMapOf(jest: string): HasteMap | undefined {
  return ignoreErrors(() => {
    const core = createRequire(join(jest, 'package.json')).resolve('@jest/core');
    const runtime = createRequire(core).resolve('jest-runtime');
    return (createRequire(runtime)('jest-haste-map') as { default: { prototype: HasteMap } }).default.prototype;
  });
}

function digestOf({ map, mocks, duplicates }: StoredMap): string {
  const sorted = (_key: string, value: unknown): unknown =>
    value instanceof Map ? [...(value as Map<string, unknown>)].sort(([a], [b]) => (a < b ? -1 : 1)) : value;
  return digest(JSON.stringify([map, mocks, duplicates], sorted));
}
