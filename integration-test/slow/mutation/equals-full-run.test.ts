// After each seeded edit, the verdict of every test file must be that of a full run.
// scripts/clean-builds.ts has the long form.
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { install, POSTGRES } from '../../cli/support/postgres-example.js';
import { asking, runFiles } from '../../cli/support/isolated.js';
import { Project, REPOSITORY } from '../../cli/support/project.js';
import { requires, TOOLS } from '../../cli/support/requirements.js';
import { APP, MIGRATE, TESTS } from './app.js';
import { fullRun } from './full-run.js';
import { mutate } from './mutations.js';

requires(POSTGRES && existsSync(join(TOOLS, 'pg')), 'PostgreSQL or pg is not installed');

const { HISTORY_STEPS = '5', HISTORY_SEED = '1' } = process.env;
const BUNDLE = 'esbuild src/server.js --bundle --packages=external --platform=node --format=esm --outdir=dist';
const FORMS = [
  { form: 'plain files', share: 0.4, command: 'node src/server.js' },
  { form: 'a bundle', share: 0.4, command: 'node dist/server.js', compile: BUNDLE },
  { form: 'tsx', share: 0.2, command: 'node --import tsx src/server.ts', extension: '.ts' },
];
const totals = { edits: 0, verdicts: 0, failures: 0, missedFailures: 0, otherDifferences: 0, skipped: 0 };

afterAll(() => {
  if (process.env.HISTORY_STEPS) console.log(totals);
});

function appProject(config: string) {
  const tests = Object.entries(TESTS).map(([name, steps]) => [`it/${name}.js`, asking(...Object.entries(steps))]);
  const files = { 'package.json': '{ "type": "module" }', 'migrate.js': MIGRATE, ...Object.fromEntries(tests) };
  const project = new Project(`import { postgres } from 'slipway/tasks';\n${config}`, files);
  install(project, join(TOOLS, 'pg'), 'pg');
  install(project, join(REPOSITORY, 'node_modules/tsx'), 'tsx');
  mkdirSync(project.path('node_modules/.bin'));
  symlinkSync(join(REPOSITORY, 'node_modules/.bin/esbuild'), project.path('node_modules/.bin/esbuild'));
  return project;
}

function writeChanged(project: Project, files, extension = '.js') {
  for (const [name, text] of Object.entries(files)) {
    const path = name.replace(/^(src\/.*)\.js$/, `$1${extension}`);
    if (!project.has(path) || project.read(path) !== text) project.write(path, text);
  }
}

test.for(FORMS)('through $form', { timeout: 0 }, async ({ form, share, command, compile, extension }) => {
  const project = appProject(`export const db = postgres();
    const env = { DATABASE_URL: db.url };
    export const migrate = task({ command: 'node migrate.js', env, observe: true });
    export const compile = task({ command: '${compile ?? 'true'}', inputs: ['src', 'jobs'], outputs: ${compile ? `['dist']` : '[]'} });
    export const server = service({ command: '${command}', env, dependsOn: [compile, migrate], failOn: /mutant/ });
    export const t = task({ isolate: true, testFiles: ['it'], command: 'node', env: { URL: server.url } });`);
  const judge = appProject(`export const db = postgres({ database: 'judge' });
    export const url = task({ command: 'echo "$URL" > url; echo up; exec sleep 1000000', env: { URL: db.url } });`);
  const database = judge.start('url --verbose');
  await database.waitFor(/\] up/);
  const url = judge.read('url').trim();
  const admin = new (createRequire(join(TOOLS, 'pg/'))('pg').Client)(url);
  await admin.connect();

  let healthy = APP;
  for (let step = 0; step <= Math.round(Number(HISTORY_STEPS) * share); step++) {
    const { files, edit } =
      step === 0 ? { files: APP, edit: 'none' } : mutate(healthy, `${HISTORY_SEED} ${form} ${step}`);
    writeChanged(project, files, extension);
    writeChanged(judge, files);
    const [expected, run] = await Promise.all([fullRun(judge, admin, url), runFiles(project)]);
    const passes = (name) => ['success', 'up-to-date', 'from-cache'].includes(run.files[name]);
    const names = Object.keys(TESTS);
    expect
      .soft(Object.fromEntries(names.map((name) => [name, passes(name)])), `${step}. ${edit}\n${run.output}`)
      .toEqual(expected);
    // A file that has failed runs in any case, so the next edit starts from the last state in which none did.
    if (Object.values(expected).every(Boolean)) healthy = files;
    if (step === 0) expect(Object.values(expected)).not.toContain(false);
    if (step === 0) continue;
    totals.edits++;
    for (const name of names) {
      const isSkipped = passes(name) && run.files[name] !== 'success';
      totals.verdicts++;
      if (!expected[name]) totals.failures++;
      if (isSkipped) totals.skipped++;
      if (passes(name) !== expected[name]) totals[isSkipped ? 'missedFailures' : 'otherDifferences']++;
    }
  }
  await admin.end();
  database.signal('SIGINT');
  await database.done;
});
