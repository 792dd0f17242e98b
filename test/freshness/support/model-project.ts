// A build with one of everything that can make a result stale. Its tasks are code, so that it runs in milliseconds.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { service, task } from 'slipway';
import { expect } from 'vitest';
import { registry } from '../../../src/define/registry.js';
import { put } from '../../support/builds.js';

/** What a clean build starts from. Everything else in the folder is derived. */
export const SOURCES = [
  'src',
  'assets',
  'lib',
  'migrations',
  'packages',
  'node_modules',
  'client',
  'bin',
  'package-lock.json',
  'tsconfig.json',
];
export const OUTPUTS = ['dist', 'site', 'lib-out', 'app-out', 'reports', 'standalone', 'public'];

/** Every file, link and folder below `folder`, with its content and whether it is executable. */
export function tree(root, folder) {
  if (!fs.existsSync(join(root, folder))) return {};
  const paths = fs.readdirSync(join(root, folder), { recursive: true }).sort();
  return Object.fromEntries(
    paths.map((path) => {
      const file = join(root, folder, path);
      const stats = fs.lstatSync(file);
      if (stats.isSymbolicLink()) return [path, { link: fs.readlinkSync(file) }];
      return [
        path,
        stats.isFile() ? { text: fs.readFileSync(file, 'utf8'), executable: Boolean(stats.mode & 0o100) } : {},
      ];
    }),
  );
}

/** As npm does: the package, and the list of what is installed. */
export function install(root, folder, version) {
  put(root, `${folder}/node_modules/dep/package.json`, JSON.stringify({ version }));
  put(root, `${folder}/node_modules/.package-lock.json`, lockfile(version));
}

export const lockfile = (version) => JSON.stringify({ packages: { 'node_modules/dep': { version } } });

export function writeProgram(root, text) {
  put(root, 'bin/tool', `#!/bin/sh\necho ${text}\n`);
  fs.chmodSync(join(root, 'bin/tool'), 0o755);
}

export function createSources(root) {
  for (const path of ['src/a.txt', 'assets/x.txt', 'lib/l.txt', 'migrations/m.txt', 'packages/ui/ui.txt'])
    put(root, path, 'one');
  for (const folder of ['.', 'client']) {
    put(root, `${folder}/package-lock.json`, lockfile('one'));
    install(root, folder, 'one');
  }
  put(root, 'tsconfig.json', '{}');
  fs.symlinkSync('../packages/ui', join(root, 'node_modules/ui'));
  writeProgram(root, 'one');
}

/** `config` holds what a user would write in the config or set in the shell. */
export function project(root, config, { crash = false, beforeCompiling = () => {}, afterCompiling = () => {} } = {}) {
  const read = (path) => (fs.existsSync(join(root, path)) ? fs.readFileSync(join(root, path), 'utf8') : 'missing');
  // As an incremental tsc does, it writes only what its build info says has changed.
  const compile = task({
    inputs: config.reversed ? ['tsconfig.json', 'src'] : ['src', 'tsconfig.json'],
    outputs: ['dist'],
    async action() {
      beforeCompiling();
      // As while a real compiler runs, the runner is free to handle events.
      for (let turn = 0; turn < 2; turn++) await setImmediate();
      const { written = {} } =
        read('tsconfig.tsbuildinfo') === 'missing' ? {} : JSON.parse(read('tsconfig.tsbuildinfo'));
      const sources = tree(root, 'src');
      for (const [path, { text, executable }] of Object.entries(sources)) {
        fs.mkdirSync(join(root, 'dist', text === undefined ? path : dirname(path)), { recursive: true });
        if (text !== undefined && written[path]?.text !== text)
          fs.writeFileSync(join(root, 'dist', path), text.toLowerCase(), { mode: executable ? 0o755 : 0o644 });
        if (crash) throw new Error('halfway');
      }
      put(root, 'tsconfig.tsbuildinfo', JSON.stringify({ options: { outDir: './dist' }, written: sources }));
      afterCompiling();
    },
  });
  const site = task({
    dependsOn: [compile],
    inputs: ['assets', '!**/*.md'],
    outputs: ['site/**'],
    env: { MODE: config.mode },
    action({ env }) {
      const packages = [read('node_modules/dep/package.json'), read('node_modules/ui/ui.txt')];
      put(
        root,
        'site/all.txt',
        JSON.stringify([env.MODE, env.NODE_ENV, env.VITE_API, tree(root, 'dist'), read('assets/x.txt'), packages]),
      );
      fs.symlinkSync('all.txt', join(root, 'site/link'));
    },
  });
  const client = task({
    cwd: 'client',
    inputs: [],
    outputs: ['standalone'],
    env: { PATH: `${root}/bin` },
    async action({ exec }) {
      put(root, 'standalone/node_modules/dep/package.json', read('client/node_modules/dep/package.json'));
      put(root, 'standalone/tool.txt', (await exec('tool')).stdout);
    },
  });
  const publish = task({
    inputs: ['assets/x.txt'],
    outputs: ['public'],
    action() {
      // Slipway does not clear what is behind a link, so the tool does, as Nuxt does.
      fs.rmSync(join(root, '.output'), { recursive: true, force: true });
      put(root, '.output/public/x.txt', read('assets/x.txt'));
      fs.symlinkSync('.output/public', join(root, 'public'));
    },
  });
  const lib = task({
    inputs: ['lib'],
    outputs: ['lib-out'],
    action: () => put(root, 'lib-out/l.txt', read('lib/l.txt')),
  });
  const app = task({
    dependsOn: [lib],
    inputs: [],
    outputs: () => (config.ownsBoth ? ['app-out/a', 'app-out/b'] : ['app-out/a']),
    action: () =>
      ['a', ...(config.ownsBoth ? ['b'] : [])].forEach((name) => put(root, `app-out/${name}`, 'imports lib')),
  });

  // A config that is loaded in a new process numbers its services from 0.
  registry.services.length = 0;
  let tables;
  const db = service({ port: false, inputs: [], start: () => ((tables = undefined), { stop() {} }) });
  const migrate = task({
    dependsOn: [db],
    inputs: ['migrations'],
    outputs: ['migrated.log'],
    action() {
      tables = read('migrations/m.txt');
      put(root, 'migrated.log', config.logsTime ? String(process.hrtime.bigint()) : 'done');
    },
  });
  const intTest = task({
    dependsOn: [db, migrate, app, publish],
    inputs: [],
    outputs: ['reports'],
    action: () => put(root, 'reports/seen.txt', JSON.stringify([tables, read('lib-out/l.txt'), read('public/x.txt')])),
  });
  const check = task({
    dependsOn: [site, client, intTest],
    inputs: [],
    outputs: [],
    action: () => expect(read('site/all.txt')).not.toContain('bad'),
  });
  return { compile, site, client, publish, lib, app, db, migrate, intTest, check };
}
