import { createHash } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles, type Work } from './work.js';

const SMALL_FILES = 5000;
const PATHS = [...Array.from({ length: SMALL_FILES }, (_, index) => `out/${index % 50}/${index}.txt`), 'out/large.txt'];

// Random hex digits shrink to half when they are compressed, which is between source code and an archive.
const GENERATOR = `const { createHash, randomBytes } = require('node:crypto');
const fs = require('node:fs');
const hash = createHash('sha1');
for (const path of fs.readFileSync(0, 'utf8').split('\\n')) {
  fs.mkdirSync(require('node:path').dirname(path), { recursive: true });
  const [pieces, bytes] = path.includes('large') ? [4000, 25_000] : [1, 1024];
  const file = fs.openSync(path, 'w');
  for (let piece = 0; piece < pieces; piece++) {
    const content = randomBytes(bytes).toString('hex');
    fs.writeSync(file, content);
    hash.update(content);
  }
  fs.closeSync(file);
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
  async check(root) {
    const hash = createHash('sha1');
    for (const path of PATHS.slice(0, -1)) hash.update(readFileSync(join(root, path)));
    for await (const chunk of createReadStream(join(root, 'out/large.txt'))) hash.update(chunk as Buffer);
    if (hash.digest('hex') !== readFileSync(join(root, '../expected'), 'utf8')) throw new Error('out is wrong');
  },
};
