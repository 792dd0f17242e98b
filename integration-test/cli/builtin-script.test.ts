import { expect, test } from 'vitest';
import { COMMAND, Project } from './support/project.js';

const projectWith = (config, scripts, files = {}) =>
  new Project(`import { script } from 'slipway/tasks';\n${config}`, {
    'package.json': JSON.stringify({ name: 'app', version: '1.2.3', config: { port: 80, db: { on: true } }, scripts }),
    ...files,
  });

test('a script and its pre and post scripts see what they see under npm run', async () => {
  const names = `lifecycle_event lifecycle_script package_name package_version package_json package_config_port
    package_config_db_on node_execpath execpath`.split(/\s+/);
  const note = `const seen = ${JSON.stringify(names)}.map((name) => process.env['npm_' + name]);
    const line = JSON.stringify([process.argv.slice(2), process.env.INIT_CWD, ...seen]);
    require('fs').appendFileSync('seen', line + '\\n');`;
  const project = projectWith(
    "export const gen = script('gen', { inputs: ['note.cjs'], outputs: [] });",
    { pregen: 'node note.cjs pre', gen: 'node note.cjs', postgen: 'node note.cjs post' },
    { 'note.cjs': note },
  );
  const args = ['gen', '--', 'two words', "it's $HOME; `id`", ''];
  await project.spawn(['npm', 'run', '--no-update-notifier', ...args], { env: { INIT_CWD: undefined } }).done;
  await project.run(args, { env: { INIT_CWD: undefined } });
  const seen = project.lines('seen').map((line) => JSON.parse(line));
  expect(seen.slice(3).map(([given]) => given)).toEqual([['pre'], args.slice(2), ['post']]);
  expect(seen.slice(3)).toEqual(seen.slice(0, 3));

  expect((await project.json(args)).states).toEqual({ gen: 'up-to-date' });
  project.write('package.json', '{ "scripts": { "gen": "true" } }');
  expect((await project.json(args)).tasks.gen.reason).toBe('package.json changed');
});

test('a failed pre script, a missing script and a script that runs its own task all fail', async () => {
  const project = projectWith(
    `export const guarded = script('guarded'), typo = script('biuld');
     export const loop = script('loop', { inputs: [], outputs: [] });`,
    { preguarded: 'exit 3', guarded: 'touch ran', build: 'true', loop: `node "${COMMAND}" loop` },
  );
  const { states, stderr } = await project.json('--continue guarded typo loop');
  expect(states).toEqual({ guarded: 'failed', typo: 'failed', loop: 'failed' });
  expect(project.has('ran')).toBe(false);
  expect(stderr).toContain('package.json has no script "biuld". Did you mean "build"?');
  expect(stderr).toContain('the script "loop" runs the task that runs it');
});
