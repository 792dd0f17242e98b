import { expect, test } from 'vitest';
import { requiresWindows, UNDER_WINE, WindowsProject } from './support/project.js';

requiresWindows();

const SHIM = { 'node_modules/.bin/shim.cmd': '@node args.cjs %*\r\n' };
const TEXTS = [
  ...['', 'two words', 'a&echo.>made', '"&echo.>made&"', 'a|b', '<(x)>', '^', 'a^b', '!OS!', '%OS%', '100%', '%%'],
  ...['say "hi"', 'C:\\my dir\\', 'a\\"b', 'a\\%OS%', 'a=b;c,d', "it's", '$HOME', '*', 'é日本'],
];

test('arguments reach a program and a .cmd file as text, from an array and from a shell line', async () => {
  // Wine's cmd.exe expands the variables in a batch file's arguments a second time, which Windows does not.
  const forShim = UNDER_WINE ? TEXTS.filter((text) => !text.includes('%')) : TEXTS;
  const calls = [
    [['node', 'args.cjs'], TEXTS],
    ['node args.cjs', TEXTS],
    [['shim'], forShim],
    ['shim', forShim],
  ];
  const project = new WindowsProject(
    `export const echo = task({
      async action(ctx) {
        for (const [command, args] of ${JSON.stringify(calls)}) await ctx.exec(command, { args });
      },
    });`,
    SHIM,
  );
  await project.passes('echo');
  const lines = project.read('args.log').trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toEqual(calls.map(([, args]) => args));
  expect(project.has('made')).toBe(false);
});

test('a command that cannot run as it is written fails, and says why', async () => {
  const project = new WindowsProject(`
    export const lines = task({ command: 'node args.cjs one\\nnode args.cjs two' });
    export const missing = task({ command: ['no-such-program'] });`);
  const { status, output } = await project.run('lines missing --continue');
  expect(output).toContain('cmd.exe ignores what follows a line break');
  expect(output).toContain('"no-such-program" was not found');
  expect(status).toBe(1);
  expect(project.has('args.log')).toBe(false);
});

test('a variable is one variable in any case, and PATH keeps the installed programs', async () => {
  const print = "'shim %Greeting% && tool'";
  const project = new WindowsProject(
    `const tools = process.cwd() + '\\\\tools';
    export const upper = task({ command: ${print}, env: { PATH: tools, GREETING: 'upper' } });
    export const lower = task({ command: ${print}, env: { path: tools, greeting: 'lower' } });
    export const keyed = task({ command: 'shim %GREETING%', inputs: [], outputs: [], inputEnv: ['GREETING'] });`,
    { ...SHIM, 'tools/tool.cmd': '@node args.cjs tool\r\n' },
  );
  await project.passes('upper lower keyed -j 1', { Greeting: 'one' });
  await project.passes('keyed', { Greeting: 'one' });
  await project.passes('keyed', { Greeting: 'two' });
  expect(project.read('args.log').match(/\w+/g)).toEqual(['upper', 'tool', 'lower', 'tool', 'one', 'two']);
});
