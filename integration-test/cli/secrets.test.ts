import { readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Project } from './support/project.js';

test('secrets from every source are masked in all that is shown or kept', async () => {
  const project = new Project(
    String.raw`
    import { writeFileSync } from 'node:fs';
    console.log('config:', process.env.SHELL_TOKEN);
    const token = property('apiToken', '');
    export const early = task({ inputs: [], outputs: [], command: 'cat .env; echo "$SSH_KEY"; echo $KEYBOARD_LAYOUT $POSTGRES_PASSWORD' });
    export const late = task({
      dependsOn: [early], envFile: '.env', env: { MY_SECRET: ['hush', 'in', 'env'].join('-') }, junit: 'junit.xml',
      async action(ctx) {
        for (const character of 'pieces: ' + ctx.env.MY_SECRET + '\n') process.stdout.write(character);
        console.log({ key: ctx.env.SSH_KEY, token });
        await ctx.exec('echo exec: $ONE_OFF_TOKEN', { env: { ONE_OFF_TOKEN: ['hush', 'once'].join('-') } });
        writeFileSync('junit.xml', '<testsuite><testcase name="as ' + token + '"><failure message="got ' + ctx.env.DB_PASSWORD + '"/></testcase></testsuite>');
        await ctx.exec(['false', ctx.env.SHELL_TOKEN]);
      },
    });
    export const thrower = task({ action() { throw new Error('refused ' + process.env.SHELL_TOKEN); } });`,
    { '.env': 'DB_PASSWORD=hush-in-file\n' },
  );
  const env = {
    SHELL_TOKEN: "hush's-in-shell",
    SSH_KEY: 'hush-line-one\nhush-line-two',
    KEYBOARD_LAYOUT: 'dvorak-intl',
    POSTGRES_PASSWORD: 'test',
    GITHUB_ACTIONS: 'true',
    GITHUB_STEP_SUMMARY: 'summary.md',
  };
  const { stderr, output, tasks } = await project.json('late thrower --continue --report -P apiToken=hush-property', {
    env,
  });
  for (const line of [
    'config: ***',
    '[early] DB_PASSWORD=***',
    '[early] dvorak-intl test',
    '[late] pieces: ***',
    '[late] exec: ***',
    "  command: false '***'",
  ])
    expect(stderr).toContain(`${line}\n`);
  expect(tasks.late.tests.failures).toEqual([{ name: 'as ***', message: 'got ***' }]);
  expect(tasks.thrower.error).toBe('refused ***');
  const logs = readdirSync(project.path('.slipway/logs')).map((name) => `.slipway/logs/${name}`);
  expect(logs).toHaveLength(2);
  for (const text of [output, ...[...logs, '.slipway/report.html', 'summary.md'].map((file) => project.read(file))]) {
    expect(text).toContain('***');
    expect(text).not.toContain('hush');
  }

  // This run does not know the secrets, so it shows what the cache holds.
  for (const folder of ['logs', 'tasks']) project.remove(`.slipway/${folder}`);
  const restored = await project.run('early --verbose');
  expect(restored.stdout).toMatch(/\[early\] DB_PASSWORD=\*\*\*\n.*FROM-CACHE/s);
  expect(restored.stdout).not.toContain('hush');
});

test('ready.log and failOn see the text as it was printed', async () => {
  const project = new Project(`
    const env = { API_TOKEN: 'hush-12345' };
    export const server = service({
      env, port: false, ready: { log: /up with hush-\\d+/ }, failOn: /leaked hush/,
      command: 'echo up with $API_TOKEN; sh fixtures/wait.sh go; echo leaked $API_TOKEN; sleep 600',
    });
    export const user = task({ dependsOn: [server], command: 'touch go; sleep 600' });`);
  const { status, stdout } = await project.run('user');
  expect(status).toBe(1);
  expect(stdout).toContain('server failed: it printed a line that matches /leaked hush/: leaked ***\n');
  expect(stdout).not.toContain('12345');
});

test('a detached service, which writes its own log, is masked where it is shown, and its file is private', async () => {
  const project = new Project(`export const server = service({
    env: { API_TOKEN: 'hush-12345' }, port: false, ready: { log: /up with/ }, command: 'echo up with $API_TOKEN; sleep 600',
  });`);
  const { stdout } = await project.run('server --detach --report');
  for (const text of [stdout, project.read('.slipway/report.html')]) {
    expect(text).toContain('up with ***');
    expect(text).not.toContain('hush');
  }
  expect(statSync(project.path('.slipway/logs/server.log')).mode & 0o077).toBe(0);
  await project.run('--stop');
});

test('no list, plan or record shows a secret, and no description, group or name sends a control code', async () => {
  const project = new Project(
    String.raw`
    const token = ['hush', '12345'].join('-');
    const odd = task({ description: 'uses hush\x1B[1m-in-file \x1B]0;title\x07\x9B2J\rnow', group: 'g\x1B[31m' + token, command: 'true' });
    export const described = task({ description: 'uses hush-in-file\x1B[1m', command: 'true' });
    export { odd as 'a\x1B[31mb' };
    export const other = task({ envFile: '.env', command: 'true' });
    export const all = task({ env: { API_TOKEN: token }, inputs: [], outputs: [], action: (ctx) => ctx.doNotRecord('got ' + token),
      dependsOn: [task({ name: 'to-' + token, inputs: [], outputs: [], command: 'true' })] });
    console.error(property('apiToken', ''), 'hush-remote');`,
    { '.env': 'DB_PASSWORD=hush-in-file\nnot an assignment\n' },
  );
  const env = { SLIPWAY_REMOTE_CACHE_TOKEN: 'hush-remote' };
  const plans = ['text', 'json', 'dot', 'mermaid'].map((format) => `all --plan=${format}`);
  for (const args of ['--tasks', '--tasks --json', '--completion fish -- a', ...plans, 'all --json']) {
    const { status, output } = await project.run(
      `-P apiToken=hush-property ${args}`.replace(/.*(?=--completion)/, ''),
      { env },
    );
    expect([status, output], args).toEqual([0, expect.stringMatching(/\*\*\*|#42;/)]);
    expect(output, args).not.toMatch(/hush|[^\P{Cc}\n\t]/u);
  }
  for (const name of readdirSync(project.path('.slipway/tasks'))) {
    expect(project.read(`.slipway/tasks/${name}`)).not.toContain('got hush');
  }
});

test('the log file and the cache hold the last state of a line, and no spelling of a secret', async () => {
  const project = new Project(`export const noisy = task({ inputs: [], outputs: [], command: 'node print.mjs' });`, {
    'print.mjs': String.raw`
        for (let frame = 0; frame <= 100; frame++) process.stdout.write('\r' + frame + '%');
        console.log('\n' + new URLSearchParams({ p: process.env.PASSWORD }), process.env.PASSWORD.replace('2', '\x1B[1m2'));
        console.log(decodeURIComponent(new URL(process.env.DB).password));`,
  });
  const log = '100%\np=*** ***\x1B[1m\n***\n';
  const { stdout } = await project.run('noisy', {
    env: { PASSWORD: 'hunter2!horse', DB: 'postgres://app:p%40ssw0rd-x@db' },
  });
  expect(stdout).toContain('[noisy] started\n[noisy] 100%\n[noisy] p=*** ***\n[noisy] ***\n');
  expect(project.read('.slipway/logs/noisy.log')).toBe(log);
  for (const folder of ['logs', 'tasks']) project.remove(`.slipway/${folder}`);
  expect((await project.json('noisy')).states).toEqual({ noisy: 'from-cache' });
  expect(project.read('.slipway/logs/noisy.log')).toBe(log);
});
