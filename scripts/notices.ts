import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

// istanbul-reports has a copy of this among its assets, and does not name it in its own licence.
const PRETTIFY = `Google Code Prettify (Apache-2.0)

Copyright Google Inc. Its licence is at https://www.apache.org/licenses/LICENSE-2.0
`;

/** The licences of the packages that `files` come from. Bundling a package means shipping its licence. */
export function thirdPartyNotices(root: string, files: readonly string[]): string {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const notices = [...folders].map((relative) => {
    const folder = resolve(root, relative);
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as Record<
      string,
      string
    >;
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8').trim() : ''}\n`;
  });
  return ['Slipway bundles these packages.\n', ...notices.sort(), PRETTIFY].join(`\n${'-'.repeat(80)}\n`);
}
