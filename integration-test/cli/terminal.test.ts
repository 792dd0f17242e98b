import { execFileSync } from 'node:child_process';
import { describe, expect, onTestFinished, test } from 'vitest';
import { COMMAND, Project } from './support/project.js';
import { findProgram, requires } from './support/requirements.js';

/** Runs the command in a terminal of its own, and reads the screen as a person sees it. */
function openTerminal(project: Project, args: string, { columns = 80, rows = 24, env = '' } = {}) {
  const tmux = (...words: string[]) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', project.path('../tmux'), ...words], {
      cwd: project.folder,
      env: { ...project.env, SHELL: '/bin/sh' },
      encoding: 'utf8',
    });
  project.write('run.sh', `echo $$ > pid; exec env ${env} '${process.execPath}' '${COMMAND}' ${args}`);
  const shell = 'trap : INT; echo "first line"; sh run.sh; printf "status $?"; exec cat';
  tmux('new-session', '-d', '-x', String(columns), '-y', String(rows), shell);
  onTestFinished(() => void tmux('kill-server'));
  const screen = (...flags: string[]) => tmux('capture-pane', '-p', ...flags).trimEnd();
  return {
    tmux,
    screen,
    /** With all that has scrolled away, and wrapped lines joined. */
    history: () => screen('-J', '-S', '-').replace(/ +$/gm, ''),
    shows: (pattern: RegExp) => expect.poll(screen, { interval: 50 }).toMatch(pattern),
    modes: () => tmux('display-message', '-p', 'cursor #{cursor_flag}, wrap #{wrap_flag}').trim(),
  };
}

describe('in a terminal', () => {
  requires(findProgram('tmux'), 'tmux is not installed');

  test('a single service gets the terminal, and Ctrl-C ends the run even if the service reads it as a key', async () => {
    const project = new Project(
      "export const app = service({ command: 'exec node keys.js', port: false, ready: { log: /up/ } });",
      {
        'keys.js': `process.stdin.setRawMode(true);
          console.log('up');
          process.stdin.on('data', (key) => (key[0] === 3 ? process.exit(130) : console.log('key ' + key)));`,
      },
    );
    const terminal = openTerminal(project, 'app');
    await terminal.shows(/Ctrl-C/);
    terminal.tmux('send-keys', 'r');
    await terminal.shows(/key r/);
    terminal.tmux('send-keys', 'C-c');
    await terminal.shows(/status 130/);
    expect(terminal.history()).not.toMatch(/fail/i);
  });

  test('--logs follows a service across a restart', async () => {
    const project = new Project(
      `export const app = service({
      command: 'cat word; sh fixtures/wait.sh go; echo later; sleep 600', port: false, ready: { log: /waiting/ },
    });`,
      { word: 'one\n' },
    );
    await project.run('app --detach');
    const terminal = openTerminal(project, '--logs app');
    await terminal.shows(/^one$/m);
    project.write('go');
    await terminal.shows(/^later$/m);
    project.write('word', 'two\n');
    await project.run('app --detach --rerun');
    await terminal.shows(/^two$/m);
    terminal.tmux('send-keys', 'C-c');
    await terminal.shows(/status 130/);
  });

  test('shows what runs and what it waits for, and leaves only what has ended, through a resize', async () => {
    const project = new Project(`
      export const 翻訳 = task({ inputs: [], outputs: [], command: 'echo "warning: x is unused"; echo ${'日本語'.repeat(30)}; sh fixtures/wait.sh one >/dev/null' });
      export const server = service({
        dependsOn: [翻訳], inputs: [], command: 'node fixtures/server.mjs --listen-after two', ready: { http: '/health' },
      });
      export const check = task({
        env: { APP_URL: server.url }, inputs: ['missing'], outputs: [],
        onlyIf() { console.log('asked onlyIf'); return true; },
        async action(ctx) {
          process.stderr.write('\\x1B[2J\\x1B[?25lprinted by ');
          console.error('the action');
          await ctx.exec('sh fixtures/wait.sh three', { quiet: true });
        },
      });
      export const build = task({ dependsOn: [check] });`);
    const terminal = openTerminal(project, 'build', { env: 'NO_COLOR=1' });
    await terminal.shows(/^\S 翻訳 +\d+\.\d s\n {2}[日本語]+…\n─+ 0\/4 /m);
    expect(terminal.screen('-e')).not.toContain('\x1B[');

    terminal.tmux('resize-window', '-x', '40', '-y', '24');
    await terminal.shows(/^ {2}[日本語]{15,18}…\n─{10} 0\/4 /m);
    project.write('one');
    await terminal.shows(/server +\d+\.\d s\n {2}waiting for GET http:/);
    project.write('two');
    await terminal.shows(/check +\d+\.\d s\n {2}printed by the action\n● server +http:\/\/127\.0\.0\.1:\d+\n/);
    project.write('three');
    await terminal.shows(/status 0/);
    expect(
      terminal
        .history()
        .replace(/[\d.]+ m?s$/gm, 'TIME')
        .replace(/:\d+/, ':PORT')
        .split('\n'),
    ).toEqual([
      'first line',
      '✔ 翻訳 done in TIME',
      '  warning: x is unused',
      'asked onlyIf',
      '[check] warning: its input "missing" matches nothing',
      '✔ server ready at http://127.0.0.1:PORT',
      '         in TIME',
      '✔ check done in TIME',
      '✔ build done',
      '',
      'BUILD SUCCESSFUL in TIME',
      '4 tasks: 4 succeeded',
      'status 0',
    ]);
    expect(terminal.modes()).toBe('cursor 1, wrap 1');
  });

  test.each([80, 40])('the last screen of %i columns holds all that a failure needs', async (columns) => {
    const project = new Project(
      `export const server = service({ command: 'node fixtures/server.mjs' });
      export const suite = task({
        env: { APP_URL: server.url }, junit: 'junit.xml', command: 'sh suite.sh',
      });
      export const build = task({ dependsOn: [suite] });
      export const lint = task({ command: 'true' });`,
      {
        'suite.sh':
          'node fixtures/get.mjs "$APP_URL/say?text=no-such-table"; seq -f "line %g" 100; cp made.xml junit.xml; exit 1',
        'made.xml':
          '<testsuite><testcase name="adds"/><testcase name="lists orders"><failure message="got 500"/></testcase></testsuite>',
      },
    );
    const terminal = openTerminal(project, 'lint build', { columns });
    await terminal.shows(/^status 1$/m);
    expect(terminal.screen('-J').replace(/ +$/gm, '')).toMatch(
      /suite failed: .*lists orders\n +got 500\n.*line 100\n {2}server logged meanwhile:\n.*no-such-table\n {2}rerun: +run suite\n\n2 tests: 1 passed, 1 failed\nBUILD FAILED/s,
    );
    expect(terminal.history()).toContain('\nline 1\nline 2\n');
    expect(terminal.screen('-e')).toContain('\x1B[31m');
  });

  test('500 tasks fit, while they run and afterwards', async () => {
    const project = new Project(`
      import { existsSync } from 'node:fs';
      import { setTimeout as sleep } from 'node:timers/promises';
      export const part = Object.fromEntries(Array.from({ length: 500 }, (_, index) => [index, task({
        async action() { while (index >= 450 && !existsSync('go')) await sleep(20); },
      })]));
      export const all = task({ dependsOn: Object.values(part) });`);
    const terminal = openTerminal(project, 'all -j 50');
    await terminal.shows(/^first line\n\n(\S part:4\d\d .*\n)+\S and \d+ more\n━+─+ 450\/501 /);
    project.write('go');
    await terminal.shows(/status 0/);
    expect(terminal.history()).toMatch(/^first line\n✔ all +done\n\nBUILD SUCCESSFUL.*\n501 tasks: 501 succeeded\n/);
  });

  test('a service in the foreground shows its address and its output, until Ctrl-C', async () => {
    const project = new Project(`export const server = service({ command: 'node fixtures/server.mjs' });`);
    const terminal = openTerminal(project, 'server');
    // Its first line may come before or after it is seen to be ready.
    await terminal.shows(/Press Ctrl-C to stop server\.(\nlistening.*)?$/);
    await fetch(`${/ready at (\S+)/.exec(terminal.screen())[1]}/say?text=a-request`);
    await terminal.shows(/Press Ctrl-C to stop server\.(\nlistening.*)?\na-request$/);
    terminal.tmux('send-keys', 'C-c');
    await terminal.shows(/asked to stop.*status 130$/s);
    expect(terminal.history()).not.toContain('─');
  });

  test.each([
    ['SIGKILL', /status 137/],
    ['process.exit()', /hello\nerror: code in the config called process\.exit\(\)[^─]*status 1$/],
  ])('a named task is heard, and the terminal is as it was after %s', async (ending, lastScreen) => {
    const project = new Project(`export const hello = task({
      async action(ctx) { console.log('hello'); await ctx.exec('sh fixtures/wait.sh go', { quiet: true }); process.exit(0); },
    });`);
    const terminal = openTerminal(project, 'hello');
    await terminal.shows(/^hello\n\n\S hello +\d/m);
    if (ending === 'SIGKILL') process.kill(Number(project.read('pid')), 'SIGKILL');
    else project.write('go');
    await terminal.shows(lastScreen);
    expect(terminal.modes()).toBe('cursor 1, wrap 1');
  });

  test.each([
    ['TERM=dumb', ''],
    ['CI=true', ''],
    ['', 'interactive: true'],
  ])('prints plain lines with %s%s', async (env, option) => {
    const project = new Project(`export const hello = task({ action: (ctx) => ctx.log('hi'), ${option} });`);
    const terminal = openTerminal(project, 'hello', { env });
    await terminal.shows(/\[hello\] started\n\[hello\] hi\n\[hello\] done.*status 0/s);
    expect(terminal.screen('-e').includes('\x1B[')).toBe(env !== 'TERM=dumb');
  });

  test('folded output need not fit in memory', async () => {
    const project = new Project(`
      export const flood = task({ command: 'yes "0 warnings ${'x'.repeat(200)}" | head -c 30000000; head -c 30000000 /dev/zero | tr "\\\\0" x' });
      export const after = task({ dependsOn: [flood], command: 'true' });`);
    const terminal = openTerminal(project, 'after', { env: 'NODE_OPTIONS=--max-old-space-size=24' });
    await terminal.shows(/^status \d/m);
    expect(terminal.screen()).toMatch(/✔ flood.*\n✔ after[^]*status 0/);
  });
});
