import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** One task: it joins the files of `input` into `output`. Both are paths from `folder`. */
export interface Unit {
  name: string;
  folder: string;
  input: string;
  output: string;
  command: string;
  dependsOn: string[];
}

/** What every tool is given to do. */
export type Work =
  { kind: 'tasks' | 'projects' | 'workspaces'; units: Unit[]; filesPerUnit: number } | { kind: 'server' };
export type FileWork = Exclude<Work, { kind: 'server' }>;

/** Files by path. An object is written as JSON. */
export type Files = Record<string, string | object>;

const FILE_BYTES = 2048;

/** Task N depends on tasks N/2 and N/3. With `projects` or `workspaces`, each is the `build` of a package of its own. */
export function fileWork(kind: FileWork['kind'], tasks: number, files: number): FileWork {
  const units = Array.from({ length: tasks }, (_, index): Unit => {
    const name = `t${index}`;
    const [input, output] = [`src/${name}`, `out/${name}.txt`];
    const earlier = new Set([Math.floor(index / 2), Math.floor(index / 3)].filter((other) => other < index));
    const folder = kind === 'tasks' ? '.' : `packages/${name}`;
    return {
      name,
      folder,
      input,
      output,
      command: `cat ${input}/* > ${output}`,
      dependsOn: [...earlier].map((other) => `t${other}`),
    };
  });
  return { kind, units, filesPerUnit: files / tasks };
}

export function writeFiles(root: string, files: Files): void {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), typeof content === 'string' ? content : `${JSON.stringify(content, null, 2)}\n`);
  }
}

export function writeSources(root: string, { units, filesPerUnit }: FileWork): void {
  for (const { name, folder, input, output } of units) {
    mkdirSync(join(root, folder, input), { recursive: true });
    mkdirSync(dirname(join(root, folder, output)), { recursive: true });
    for (let index = 0; index < filesPerUnit; index++) {
      const file = join(root, folder, input, `${String(index).padStart(4, '0')}.txt`);
      writeFileSync(file, Buffer.alloc(FILE_BYTES, `${name} ${index}\n`));
    }
  }
}

export function expectedOutput(root: string, { folder, input }: Unit): Buffer {
  const sources = join(root, folder, input);
  return Buffer.concat(
    readdirSync(sources)
      .sort()
      .map((name) => readFileSync(join(sources, name))),
  );
}

/** A package.json for each unit, with its command as the `build` script. */
export function packageManifests(units: readonly Unit[]): Files {
  return Object.fromEntries(
    units.map(({ name, folder, command, dependsOn }) => {
      const dependencies = Object.fromEntries(dependsOn.map((other) => [other, '*']));
      return [`${folder}/package.json`, { name, version: '1.0.0', scripts: { build: command }, dependencies }];
    }),
  );
}

/** An object with an entry for each unit. */
export function byName<Value>(units: readonly Unit[], valueOf: (unit: Unit) => Value): Record<string, Value> {
  return Object.fromEntries(units.map((unit) => [unit.name, valueOf(unit)]));
}
