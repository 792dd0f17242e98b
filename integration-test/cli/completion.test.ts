import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { COMMAND, Project } from './support/project.js';
import { findProgram, requires } from './support/requirements.js';

const ODD = `odd it's "$(touch ran)" \\ *!`;
const CONFIG = `
  import { execSync } from 'node:child_process';
  console.log('noise');
  execSync('echo more noise', { stdio: 'inherit' });
  export const intTest = task({ description: 'Tests: $(touch ran)' });
  export default defineBuild({ projects: ['packages/*'] });
  export const second = task({ name: ${JSON.stringify(ODD)} });`;

const SHELLS = {
  bash: { start: 'bash --norc', load: 'eval "$(run --completion bash)"' },
  zsh: { start: 'zsh -f', load: 'bindkey -e; autoload compinit; compinit -uD; source <(run --completion zsh)' },
  fish: { start: 'fish', load: 'run --completion fish | source' },
};

/** What is typed, and the arguments that the command would then get. */
const CASES = [
  ['run in\t', ['intTest']],
  ['slipway --no-c\t--plan=mer\t', ['--no-cache', '--plan=mermaid']],
  ['bin/run -x packages/api:c\t', ['-x', 'packages/api:compile']],
  ['run od\t', [ODD]],
  ['run "odd i\t', [ODD]],
  ['run -C oth\t el\t', ['-C', expect.stringMatching(/^other place\/?$/), 'elsewhere']],
  ['run -C ~/broken in\t', ['-C', expect.stringMatching(/\/broken$/), 'in']],
  ['run --report=inv\t', ['--report=invoice.html']],
  ['./run inv\t', ['invoice.html']],
];

describe.each(Object.entries(SHELLS))('%s', (shell, { start, load }) => {
  requires(findProgram(shell) && findProgram('script'), `${shell} or script is not installed`);

  test('Tab completes tasks, flags and paths, and runs nothing else', async () => {
    const project = new Project(CONFIG, {
      'other place/build.config.ts': "import { task } from 'slipway'; export const elsewhere = task();",
      'packages/api/build.config.ts': "import { task } from 'slipway'; export const compile = task();",
      'broken/build.config.ts': 'throw new Error("a broken config");',
      'invoice.html': '',
      run: '#!/bin/sh\ntouch ran\n',
      'bin/show': `#!/bin/sh\nshift\nfor word; do printf '%s\\n' "$word"; done >words\necho "shown $(cat count)."\n`,
    });
    for (const program of ['run', 'bin/show']) chmodSync(project.path(program), 0o755);
    for (const name of ['run', 'slipway']) symlinkSync(COMMAND, project.path(`bin/${name}`));
    // Without this folder, fish starts to index the manual pages in the background.
    mkdirSync(project.path('.local/share/fish/generated_completions'), { recursive: true });
    const env = {
      HOME: project.folder,
      XDG_CONFIG_HOME: undefined,
      XDG_DATA_HOME: undefined,
      PATH: `${project.path('bin')}:${process.env.PATH}`,
      TERM: 'xterm',
      SHELL: '/bin/sh',
    };
    const terminal = project.spawn(['script', '-qec', start, '/dev/null'], { env, stdio: 'pipe' });

    let count = 0;
    // Ctrl-A goes to the start of the line, so that `show` gets the completed words.
    const enter = async (keys) => {
      project.write('count', String(++count));
      terminal.child.stdin.write(`${keys}\x01show \r`);
      // Keys are sent once the line editor is back, which it tells by turning on bracketed paste.
      await terminal.waitFor(new RegExp(String.raw`shown ${count}\.[^]*\x1b\[\?2004h`));
      return project.lines('words');
    };
    await terminal.waitFor(/\x1b\[\?2004h/);
    terminal.child.stdin.write(`${load}; echo loaded | tr l L\r`);
    await terminal.waitFor(/Loaded[^]*\x1b\[\?2004h/);
    for (const [keys, words] of CASES) expect.soft(await enter(keys), keys).toEqual(words);

    terminal.child.stdin.write('exit\r');
    expect((await terminal.done).output).not.toMatch(/noise|a broken config|error/i);
    expect(project.has('ran')).toBe(false);
  });
});

test('an unknown shell is refused', async () => {
  const { status, stdout, stderr } = await new Project().run('--completion bsh');
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toContain('no script for "bsh". Did you mean "bash"? Choose from bash, zsh, fish.');
});
