import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BuildInfoFinder } from '../../src/freshness/build-info.js';
import { temporaryFolder } from '../support/builds.js';

test('a later search finds the build info that was written or named since the last one', async () => {
  const root = temporaryFolder({ 'lib/a.ts': '', 'app/tsconfig.json': '{}' });
  await expect.poll(() => Date.now() - statSync(join(root, 'app')).ctimeMs).toBeGreaterThan(100);
  const finder = new BuildInfoFinder(statSync(root).dev);
  expect(finder.find([root])).toEqual([]);
  writeFileSync(join(root, 'lib/lib.tsbuildinfo'), '');
  writeFileSync(join(root, 'app/tsconfig.json'), '{ "compilerOptions": { "tsBuildInfoFile": "state" } }');
  expect(finder.find([root]).sort()).toEqual([join(root, 'app/state'), join(root, 'lib/lib.tsbuildinfo')]);
});
