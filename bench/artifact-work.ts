import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles, type Work } from './work.js';

const SMALL_FILES = 5000;
const PATHS = [...Array.from({ length: SMALL_FILES }, (_, index) => `out/${index % 50}/${index}.txt`), 'out/large.txt'];

// Random hex digits shrink to half when they are compressed, which is between source code and an archive.
const GENERATOR = `const { createHash, randomBytes } = require('node:crypto');
const fs = require('node:fs');
const hash = createHash('sha1');
for (const path of fs.readFileSync(0, 'utf8').split('\\n')) {
  const content = randomBytes(path.includes('large') ? 100e6 : 1024).toString('hex');
  fs.mkdirSync(require('node:path').dirname(path), { recursive: true });
  fs.writeFileSync(path, content);
  hash.update(content);
}
fs.writeFileSync('../expected', hash.digest('hex'));
`;

/** One task that writes 5,000 files of 2 KB and one of 200 MB. */
export const artifactWork: Work = {
  name: 'artifacts',
  kind: 'tasks',
  units: [
    {
      name: 'generate',
      folder: '.',
      inputs: ['src/**'],
      outputs: ['out/**'],
      command: 'cat src/paths.txt | node src/generate.cjs',
      dependsOn: [],
    },
  ],
  countedTasks: 1,
  products: ['out'],
  writeSources: (root) => writeFiles(root, { 'src/generate.cjs': GENERATOR, 'src/paths.txt': PATHS.join('\n') }),
  check(root) {
    const hash = createHash('sha1');
    for (const path of PATHS) hash.update(readFileSync(join(root, path)));
    if (hash.digest('hex') !== readFileSync(join(root, '../expected'), 'utf8')) throw new Error('out is wrong');
  },
};
