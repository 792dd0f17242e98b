import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readPackageSources } from '../../src/toolchain/package-sources.js';

test("an entry of Bun's lockfile counts for its own package and version alone", () => {
  const folder = mkdtempSync(join(tmpdir(), 'slipway-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const sourcesWith = (checksum) => {
    const entries = [
      '"@scope/a": ["@scope/a@../a.tgz", {}, "sha512-A"]',
      '"ms": ["ms@2.1.2", "", {}, "sha512-B"]',
      `"other/ms": ["ms@2.0.0", "", {}, "${checksum}"]`,
    ];
    writeFileSync(
      join(folder, 'bun.lock'),
      `{\n  "packages": {\n${entries.map((entry) => `    ${entry},\n`).join('\n')}  }\n}\n`,
    );
    return readPackageSources(folder, ['bun.lock']);
  };
  const [before, after] = [sourcesWith('sha512-C'), sourcesWith('sha512-D')];
  expect(after).toEqual({
    '@scope/a': [['', before['@scope/a'][0][1]]],
    ms: [before.ms[0], ['2.0.0', expect.any(String)]],
  });
  expect(after.ms[1]).not.toEqual(before.ms[1]);
});
