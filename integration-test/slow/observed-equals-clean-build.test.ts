import fc from 'fast-check';
import * as fs from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { expect, test } from 'vitest';
import { checkHistories } from '../../test/freshness/support/histories.js';
import { tree } from '../../test/freshness/support/model-project.js';
import { factsHold, idleRun } from '../cli/support/fast-path.js';
import { repository } from '../cli/support/observed.js';
import { Project } from '../cli/support/project.js';

const COMMANDS = {
  compile: 'node compile.js',
  site: 'mkdir -p site; (cat dist/*.txt assets/*; tool) > site/all.draft 2>&1; mv site/all.draft site/all',
  lib: 'mkdir -p lib-out; for file in lib/*; do [ ! -f $file ] || cp $file lib-out; done',
};
const CONFIG = `
  export const compile = task({ observe: true, command: ${JSON.stringify(COMMANDS.compile)} });
  export const site = task({ observe: true, command: ${JSON.stringify(COMMANDS.site)}, dependsOn: [compile] });
  export const lib = task({ observe: true, command: ${JSON.stringify(COMMANDS.lib)} });
  export const app = service({ observe: true, command: 'node server.js', dependsOn: [site] });
  export const check = task({ observe: true, command: 'node check.js', env: { APP_URL: app.url }, dependsOn: [lib] });`;
const tool = (text) => `#!/bin/sh\necho ${text}\n`;
const FILES = {
  '.gitignore': 'dist\nsite\nlib-out\nreports\n*.tsbuildinfo\n',
  // As an incremental tsc does, it writes only what its build info says has changed.
  'compile.js': `const fs = require('fs');
    const read = (path) => (fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : '');
    const written = JSON.parse(read('app.tsbuildinfo') || '{}');
    fs.mkdirSync('dist', { recursive: true });
    for (const name of fs.readdirSync('src')) {
      const text = [read('src/' + name), read('local.txt'), read('settings'), process.env.MODE].join();
      if (written[name] === text) continue;
      fs.writeFileSync('dist/draft', (written[name] = text));
      fs.renameSync('dist/draft', 'dist/' + name);
    }
    fs.writeFileSync('app.tsbuildinfo', JSON.stringify(written));`,
  'server.js': `const fs = require('fs');
    const read = (path) => (fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : '');
    require('http').createServer((_, response) => response.end(read('views/home') + read('site/all'))).listen(process.env.PORT);`,
  'check.js': `fetch(process.env.APP_URL).then((response) => response.text()).then((text) => {
      require('fs').mkdirSync('reports', { recursive: true });
      require('fs').writeFileSync('reports/seen', text);
      process.exitCode = text.includes('bad') ? 1 : 0;
    });`,
  ...Object.fromEntries(
    ['src/a.txt', 'assets/x', 'lib/l', 'views/home', 'first', 'second'].map((path) => [path, 'one']),
  ),
};
const SOURCES = ['compile.js', 'src', 'assets', 'lib', 'bin', 'local.txt', 'settings', 'first', 'second'];

const texts = fc.constantFrom('one', 'ONE', 'two', 'bad');
const source = fc.constantFrom(
  'src/a.txt',
  'src/b.txt',
  'assets/x',
  'assets/y',
  'lib/l',
  'lib/m',
  'views/home',
  'local.txt',
  'first',
  'README.md',
);
const derived = fc.constantFrom(
  'dist',
  'dist/a.txt',
  'site/all',
  'lib-out',
  'reports',
  'app.tsbuildinfo',
  '.slipway/cache',
);
const step = (name, ...parts) => fc.tuple(fc.constant(name), ...parts);
const steps = fc.oneof(
  { weight: 7, arbitrary: step('build') },
  { weight: 4, arbitrary: step('edit', source, texts) },
  { weight: 2, arbitrary: step('remove', fc.oneof(source, derived)) },
  step('rename', source, source),
  step('damage', fc.constantFrom('dist/a.txt', 'site/all', 'lib-out/l')),
  step('link', fc.constantFrom('first', 'second')),
  step('setVariable', texts),
  step('replaceProgram', texts),
);

function actionsIn(project, outcomes) {
  const replaceProgram = (text) => {
    project.write('bin/tool', tool(text));
    fs.chmodSync(project.path('bin/tool'), 0o755);
  };
  replaceProgram('one');
  project.variables.PATH = project.path('bin') + delimiter + process.env.PATH;
  let hasPassed = false;
  return {
    replaceProgram,
    async afterEachStep() {
      let ordinary = hasPassed && (await idleRun(project, 'check', 'ordinary'));
      hasPassed = false;
      // If a fact has changed, the ordinary path gives the only answer.
      const fast = factsHold(project) && (await idleRun(project, 'check'));
      if (!fast) return;
      ordinary ||= await idleRun(project, 'check', 'ordinary');
      expect(fast.printed).toEqual(ordinary?.printed);
      if (fast.wasFast) outcomes.add('fast');
    },
    edit: (path, text) => project.write(path, text),
    remove: (path) => fs.rmSync(project.path(path), { recursive: true, force: true }),
    rename(from, to) {
      fs.mkdirSync(dirname(project.path(to)), { recursive: true });
      if (project.has(from)) fs.renameSync(project.path(from), project.path(to));
    },
    damage: (path) => project.has(path) && project.write(path, 'damaged'),
    link(target) {
      fs.rmSync(project.path('settings'), { force: true });
      fs.symlinkSync(target, project.path('settings'));
    },
    setVariable: (text) => (project.variables.MODE = text),
    async build() {
      const { states } = await project.json('check');
      // The judge is the same commands in a new folder, without Slipway.
      const clean = new Project();
      for (const path of SOURCES.filter((path) => fs.lstatSync(project.path(path), { throwIfNoEntry: false })))
        fs.cpSync(project.path(path), clean.path(path), { recursive: true, verbatimSymlinks: true });
      await clean.spawn(['sh', '-c', Object.values(COMMANDS).join('; ')], { env: project.variables }).done;
      for (const folder of ['dist', 'site', 'lib-out'])
        expect(tree(project.folder, folder), folder).toEqual(tree(clean.folder, folder));
      const page = (project.has('views/home') ? project.read('views/home') : '') + clean.read('site/all');
      expect([project.read('reports/seen'), states.check === 'failed']).toEqual([page, page.includes('bad')]);
      hasPassed = states.check !== 'failed';
      for (const name of ['compile', 'site', 'lib', 'check']) outcomes.add(states[name]);
    },
  };
}

test('after any history, observed tasks give what their commands give in a new folder', async () => {
  const outcomes = new Set();
  await checkHistories('observed tasks', steps, 40, () => actionsIn(repository(CONFIG, FILES), outcomes));
  expect([...outcomes].sort()).toEqual(['failed', 'fast', 'from-cache', 'success', 'up-to-date']);
}, 0);
