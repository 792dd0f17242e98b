import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import fc from 'fast-check';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { projectFor } from '../../../src/config/final-options.js';
import { readTsconfig } from '../../../src/support/tsconfig.js';
import { sourceMatcher } from '../../../tasks/tsc/file-specs.js';
import { sourcePatterns } from '../../../tasks/tsc/inputs.js';
import { scratchProject } from '../support/scratch.js';

const words = (text) => text.split(/\s+/);
const FOLDERS = words(`app app/src app/Src app/src/[id] app/src/i app/(a) app/{a,src} app/!src app/v1.2 app/.hidden
  app/src/node_modules app/bower_components app/out app/a{b/c,d}e app/\${CONFIGDIR} shared shared/src`);
const FILES = words('a.ts ab.ts .a.ts a.test.ts [a]b.ts a.{test,spec}.ts +(a).ts !a.ts a|b.ts 😀.ts b.min.js');
const FOLDER_SPECS =
  words(`. src Src [id] [id]* [a-z]* (a) (*) {a,src} !src v1.2 .hidden .* node_modules bower_components
  out a{b/c,d}e * ** ** s?c ?rc s** @(src) src/[id]`);
const FILE_SPECS =
  words(`* *.ts *.TS a* ?.ts ??.ts a?.ts [a]*.ts [a]b.ts *.{test,spec}.ts *.test.ts *.{ts,js} +(a).ts +(*).ts
  !a.ts !* a|* *.js *.min.js .*.ts a.ts`);

const spec = fc
  .tuple(
    fc.constantFrom('', '', '', './', '../', '../shared/', '${configDir}/', '${CONFIGDIR}/'),
    fc.array(fc.constantFrom(...FOLDER_SPECS), { maxLength: 2 }),
    fc.constantFrom(...FILE_SPECS, ...FOLDER_SPECS),
  )
  .map(([start, folders, last]) => start + [...folders, last].join('/'));
const tsconfigs = fc.record(
  {
    include: fc.array(fc.oneof(spec, fc.constantFrom('**/*', '../**/*')), { minLength: 1, maxLength: 3 }),
    exclude: fc.array(spec, { maxLength: 3 }),
    files: fc.subarray(['src/a.ts', 'out/[a]b.ts', '!src/!a.ts'], { minLength: 1 }),
    compilerOptions: fc.record({ allowJs: fc.boolean(), outDir: fc.constantFrom('out', '${configDir}/src') }),
  },
  { requiredKeys: [] },
);

function setUp() {
  const paths = FOLDERS.flatMap((folder) => FILES.map((name) => `${folder}/${name}`));
  const outer = scratchProject(Object.fromEntries(paths.map((path) => [path, ''])));
  const { folder, listFiles } = projectFor(join(outer.folder, 'app'), 'task', () => []);
  const file = join(folder, 'tsconfig.json');
  return (content) => {
    writeFileSync(file, JSON.stringify(content));
    const config = readTsconfig(file);
    const { fileNames, errors } = ts.getParsedCommandLineOfConfigFile(file, {}, ts.sys as never);
    const inputs = new Set(listFiles(sourcePatterns(folder, config)).map((path) => resolve(folder, path)));
    // Error 18003 only says that nothing matched.
    return { config, fileNames, inputs: [...inputs], isValid: errors.every(({ code }) => code === 18003) };
  };
}

test('for any tsconfig, the inputs cover the files that tsc selects, and the matcher picks exactly those', () => {
  const read = setUp();
  fc.assert(
    fc.property(tsconfigs, (content) => {
      const { config, fileNames, inputs, isValid } = read(content);
      fc.pre(isValid);
      const sources = inputs.filter((path) => path.endsWith('.ts') || (config.options.allowJs && path.endsWith('.js')));
      expect(sources.filter(sourceMatcher(config)).sort()).toEqual(fileNames.sort());
    }),
    { numRuns: 200, seed: 1 },
  );
});

test.each(['**/*.test.ts', 'src/[id]', '(a)', '**/a?.ts', '{a,src}', '!src'])('excluding %s removes inputs', (spec) => {
  const read = setUp();
  const { fileNames, inputs } = read({ exclude: [spec] });
  const excluded = read({}).fileNames.filter((file) => !fileNames.includes(file));
  expect(excluded).not.toEqual([]);
  expect(excluded.filter((file) => inputs.includes(file))).toEqual([]);
});
