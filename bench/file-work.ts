import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Unit, Work } from './work.js';

const FILE_BYTES = 2048;

/** Task N joins the files in `src/tN` into `out/tN.txt`, and depends on tasks N/2 and N/3. */
export function fileWork(kind: 'tasks' | 'projects' | 'workspaces', tasks: number, files: number): Work {
  const units = Array.from({ length: tasks }, (_, index): Unit => {
    const name = `t${index}`;
    const earlier = new Set([Math.floor(index / 2), Math.floor(index / 3)].filter((other) => other < index));
    return {
      name,
      folder: kind === 'tasks' ? '.' : `packages/${name}`,
      inputs: [`src/${name}/**`],
      outputs: [`out/${name}.txt`],
      command: `cat src/${name}/* > out/${name}.txt`,
      dependsOn: [...earlier].map((other) => `t${other}`),
    };
  });
  return {
    name: `${tasks}-${kind}-${files}-files`,
    kind,
    units,
    countedTasks: tasks,
    products: units.map(outputOf),
    writeSources(root) {
      for (const unit of units) {
        mkdirSync(join(root, sourcesOf(unit)), { recursive: true });
        mkdirSync(join(root, unit.folder, 'out'), { recursive: true });
        for (let index = 0; index < files / tasks; index++) writeSource(root, unit, index, `${unit.name} ${index}\n`);
      }
    },
    edit: (root) => units.slice(-1).forEach((last) => writeSource(root, last, 0, `${randomUUID()}\n`)),
    check(root) {
      for (const unit of units) {
        const sources = join(root, sourcesOf(unit));
        const names = readdirSync(sources).sort();
        const expected = Buffer.concat(names.map((name) => readFileSync(join(sources, name))));
        if (!readFileSync(join(root, outputOf(unit))).equals(expected)) throw new Error(`${outputOf(unit)} is wrong`);
      }
    },
  };
}

function writeSource(root: string, unit: Unit, index: number, line: string): void {
  writeFileSync(join(root, sourcesOf(unit), `${String(index).padStart(4, '0')}.txt`), Buffer.alloc(FILE_BYTES, line));
}

function sourcesOf({ folder, name }: Unit): string {
  return join(folder, 'src', name);
}

function outputOf({ folder, name }: Unit): string {
  return join(folder, 'out', `${name}.txt`);
}
