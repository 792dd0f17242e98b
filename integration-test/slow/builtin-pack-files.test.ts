import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { projectFor } from '../../src/config/final-options.js';
import { packInputs } from '../../tasks/pack/inputs.js';
import { PackageManager } from '../cli/support/package-managers.js';
import { Project } from '../cli/support/project.js';

const FILES = `index.js INDEX.JS x.d.ts README.md ChangeLog.md HISTORY.md NOTICE LICENCE notes.txt [id].js i.js a.css
  lib/a.js lib/.hidden lib/node_modules/m/a.js Lib/b.js src/lib/c.js src/index.js src/main.js src/deep/y.d.ts src/README.md
  src/deep/a.css esm/a/b.js cjs/b.js bin/tool.js docs/guide.md test/index.js test/lib/d.js (a)/e.js web.js`.split(
  /\s+/,
);
const MANIFESTS = [
  { files: ['lib', 'index.js', 'src/main.js', '*.d.ts', '[id].js'], bin: { tool: 'bin/tool.js' }, browser: 'web.js' },
  {
    files: ['LIB/', '{esm/a,cjs}/*.js', './DOCS/*.MD', '(a)', '/+(a|b).css', 'deep/*.ts', '*/lib'],
    main: 'src/index.js',
  },
  { files: [], module: 'src/main.js', directories: { bin: 'bin' } },
];

test.each(['npm', 'pnpm', 'yarn1', 'yarn4'])('the inputs of pack() cover every file that %s packs', async (name) => {
  const folders = MANIFESTS.map((_, index) => `p${index}`);
  const tasks = folders.map((folder) => `${folder} = pack({ cwd: '${folder}', to: '../build' })`);
  const project = new Project(`import { pack } from 'slipway/tasks'; export const ${tasks.join(', ')};`, {
    'package.json': JSON.stringify({ private: true, workspaces: folders }),
  });
  for (const [index, folder] of folders.entries()) {
    for (const path of FILES) project.write(`${folder}/${path}`);
    project.write(`${folder}/package.json`, JSON.stringify({ name: folder, version: '1.0.0', ...MANIFESTS[index] }));
  }
  const manager = new PackageManager(project, name);
  await manager.install();
  const result = await project.run(folders);
  expect(result.status, result.output).toBe(0);

  const { listFiles } = projectFor(project.folder, 'task', () => []);
  const missed = folders.flatMap((folder) => {
    const inputs = listFiles(packInputs(project.folder, project.path(folder), manager.command));
    const listing = execFileSync('tar', ['-tzf', project.path(`build/${folder}-1.0.0.tgz`)], { encoding: 'utf8' });
    const packed = listing.match(/^package\/.*/gm).map((path) => path.replace('package', folder));
    return packed.filter((path) => FILES.includes(path.slice(folder.length + 1)) && !inputs.includes(path));
  });
  expect(missed).toEqual([]);
});
