import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles, type Files, type Work } from './work.js';

const MODULES = 1000;
/** The peers use this checkout's TypeScript and Vitest. Slipway's project has the same versions installed. */
const TOOLS = join(import.meta.dirname, '../node_modules');
const node = (program: string): string => `node ${JSON.stringify(join(TOOLS, program))}`;
const COUNT_TASK = "process.getBuiltinModule('node:child_process').execSync('cat /dev/null');";

const FILES: Files = {
  ...Object.fromEntries(
    Array.from({ length: MODULES - 1 }, (_, index) => [
      `src/m${index % 20}/${index}.ts`,
      `export const scale = (x: number): number => x * ${index};\n`,
    ]),
  ),
  'src/server.ts': `declare const process: any;
process.getBuiltinModule('node:http')
  .createServer((_request: unknown, response: any) => response.end('ok'))
  .listen(process.env.PORT, '127.0.0.1');
export {};
`,
  'tsconfig.json': {
    compilerOptions: { strict: true, rootDir: 'src', outDir: 'dist', module: 'nodenext', lib: ['es2022'], types: [] },
    include: ['src'],
  },
  'vitest.config.mjs': 'export default { test: { globals: true } };\n',
  'test/scale.test.ts': `import { scale } from '../src/m2/2.js';
${COUNT_TASK}
test('scales', () => expect(scale(2)).toBe(4));
`,
  'integration-test/health.test.ts': `${COUNT_TASK}
test('answers', () => vi.waitFor(async () => expect((await fetch(process.env.APP_URL)).status).toBe(200), 4000));
`,
  // Most peers have no services, so their task starts the server by itself.
  'with-server.cjs': `const { spawn, spawnSync } = require('node:child_process');
const probe = require('node:net').createServer().listen(0, '127.0.0.1', () => {
  const { port } = probe.address();
  probe.close();
  const env = { ...process.env, PORT: port, APP_URL: 'http://127.0.0.1:' + port };
  const server = spawn('node', ['dist/server.js'], { env });
  process.exitCode = spawnSync(process.argv[2], process.argv.slice(3), { env, stdio: 'inherit' }).status ?? 1;
  server.kill();
});
`,
};

/** The app of the README: it is compiled, tested, started, and tested over HTTP. Only the two test tasks are counted. */
export const appWork: Work = {
  name: 'app',
  kind: 'app',
  units: [
    {
      name: 'compile',
      folder: '.',
      inputs: ['src/**', 'tsconfig.json'],
      outputs: ['dist/**'],
      command: node('typescript/bin/tsc'),
      dependsOn: [],
    },
    {
      name: 'test',
      folder: '.',
      inputs: ['src/**', 'test/**', 'vitest.config.mjs'],
      outputs: [],
      command: `${node('vitest/vitest.mjs')} run --dir test`,
      dependsOn: [],
    },
    {
      name: 'intTest',
      folder: '.',
      inputs: ['integration-test/**', 'vitest.config.mjs'],
      outputs: [],
      command: `node with-server.cjs ${node('vitest/vitest.mjs')} run --dir integration-test`,
      dependsOn: ['compile'],
    },
  ],
  countedTasks: 2,
  products: ['dist'],
  writeSources: (root) => writeFiles(root, FILES),
  check(root) {
    const compiled = readdirSync(join(root, 'dist'), { recursive: true }).filter((path) => /\.js$/.test(String(path)));
    if (compiled.length !== MODULES) throw new Error(`dist has ${compiled.length} of ${MODULES} modules`);
  },
};
