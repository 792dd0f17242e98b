import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COMMAND, Project } from './support/project.js';
import { requires, TOOLS } from './support/requirements.js';

describe.each([
  ['typescript5', { incremental: true, rootDir: 'src' }, ''],
  ['typescript7', { composite: true, rootDir: 'src', tsBuildInfoFile: 'node_modules/.tmp/app.state' }, ''],
  ['typescript7', { rootDir: 'src' }, '--incremental --tsBuildInfoFile cache/app.tsbuildinfo'],
])('an incremental %s behind a script, with %j %s', (compiler, options, flags) => {
  test('writes a whole dist, over an existing build too', async () => {
    const tsc = `node ${join(TOOLS, compiler, 'bin/tsc')} ${flags}`;
    const project = new Project(
      "import { script } from 'slipway/tasks'; export const a = script('build', { inputs: ['src', 'tsconfig.json'], outputs: ['dist'] });",
      {
        'package.json': JSON.stringify({ scripts: { build: tsc } }),
        'tsconfig.json': JSON.stringify({
          compilerOptions: { ...options, outDir: 'dist', lib: ['es5'], types: [] },
          include: ['src'],
        }),
        'src/a.ts': 'export const a = 1;',
        'src/b.ts': 'export const b = 1;',
      },
    );
    expect((await project.spawn(['sh', '-c', tsc]).done).status).toBe(0);
    for (const value of [2, 3]) {
      project.write('src/a.ts', `export const a = ${value};`);
      expect((await project.run('a')).status).toBe(0);
      expect(readdirSync(project.path('dist')).filter((name) => name.endsWith('.js'))).toEqual(['a.js', 'b.js']);
    }
  });
});

test('a background job is waited for, so its file is an output like any other', async () => {
  const project = new Project(`export const a = task({ inputs: [], outputs: ['dist'],
    command: 'mkdir dist; (while kill -0 $$ 2>/dev/null; do sleep 0.01; done; echo css > dist/a.css) & echo js > dist/a.js' });`);
  await project.run('a');
  project.remove('dist');
  expect([(await project.json('a')).states.a, readdirSync(project.path('dist'))]).toEqual([
    'from-cache',
    ['a.css', 'a.js'],
  ]);
});

test('a result is not cached while a daemon could still add to it', async () => {
  const project = new Project(`export const a = task({ inputs: [], outputs: ['dist'],
    command: 'mkdir dist; setsid -f sh -c "touch started; exec sleep 600" >/dev/null 2>&1; until [ -e started ]; do sleep 0.01; done; touch dist/a' });`);
  expect((await project.run('a')).output).toContain('its result is not cached, because it left a process running');
  expect((await project.json('a')).states.a).toBe('up-to-date');
  project.remove('dist');
  expect((await project.json('a')).states.a).toBe('success');
});

describe('on a disk of 4 MB', () => {
  requires(
    spawnSync('unshare', ['--mount', 'mount', '-t', 'tmpfs', 'none', '/mnt']).status === 0,
    'this user cannot mount a file system',
  );

  test('a task that fills it says so, and passes once there is room', async () => {
    const project = new Project(
      "export const a = task({ command: 'mkdir dist; head -c 2500000 /dev/zero > dist/big', inputs: [], outputs: ['dist'], cache: false });",
    );
    project.write('disk/.keep');
    const run = `"${process.execPath}" "${COMMAND}" a; echo "status $?"`;
    const script = `mount -t tmpfs -o size=4m none disk && cp build.config.ts disk && cd disk && head -c 2000000 /dev/zero > other
      ${run}; ${run}; rm other; ${run}; ls .slipway`;
    const { output } = await project.spawn(['unshare', '--mount', 'sh', '-c', script]).done;
    expect(output.match(/^status \d/gm)).toEqual(['status 1', 'status 1', 'status 0']);
    expect(output).toContain('the disk is full. The trash in .slipway/trash takes 0 B');
    expect(output).not.toMatch(/^trash$/m);
  });
});
