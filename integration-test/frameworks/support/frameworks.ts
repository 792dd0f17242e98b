// Small projects, written by hand. In each, `source` holds the word "first", `added` is a source that nothing imports by
// name, and the variable `variable` has a visible effect.
const json = JSON.stringify;
const TSCONFIG = { target: 'es2022', module: 'node16', outDir: 'dist', rootDir: 'src', skipLibCheck: true, types: [] };
const nextPage = (text) =>
  `export default function Page() { return <p>mark-${text} {process.env.NEXT_PUBLIC_WORD}</p>; }`;
const next = (config) => ({
  script: 'next build',
  files: {
    'next.config.js': `module.exports = ${json({ ...config, experimental: { cpus: 1 } })};`,
    'app/layout.js': 'export default function Layout({ children }) { return <html><body>{children}</body></html>; }',
    'app/page.js': nextPage('first'),
  },
  source: 'app/page.js',
  added: ['app/added/page.js', nextPage('added')],
  variable: 'NEXT_PUBLIC_WORD',
  output: config.output ? '.next/standalone/.next/server/app' : '.next/server/app',
  hasRandomNames: true,
});

export const FRAMEWORKS = {
  Vite: {
    script: 'vite build',
    files: {
      'index.html': '<script type="module" src="/src/main.js"></script>',
      'src/main.js':
        "console.log('mark-first', import.meta.env.VITE_WORD, import.meta.glob('./pages/*.js', { eager: true }));",
      'src/pages/home.js': "export default 'home';",
    },
    source: 'src/main.js',
    added: ['src/pages/added.js', "export default 'mark-added';"],
    variable: 'VITE_WORD',
    output: 'dist',
  },
  SvelteKit: {
    script: 'vite build',
    type: 'module',
    files: {
      'vite.config.js': "import { sveltekit } from '@sveltejs/kit/vite'; export default { plugins: [sveltekit()] };",
      'svelte.config.js':
        "import adapter from '@sveltejs/adapter-node'; export default { kit: { adapter: adapter(), version: { name: '1' } } };",
      'src/app.html': '<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
      'src/routes/+page.svelte':
        "<script>import * as env from '$env/static/public';</script><p>mark-first {JSON.stringify(env)}</p>",
    },
    source: 'src/routes/+page.svelte',
    added: ['src/routes/added/+page.svelte', '<p>mark-added</p>'],
    variable: 'PUBLIC_WORD',
    output: 'build',
    hasRandomNames: true,
  },
  Next: next({}),
  'Next, standalone': next({ output: 'standalone' }),
  Nest: {
    script: 'nest build',
    files: {
      'nest-cli.json': json({ sourceRoot: 'src', compilerOptions: { deleteOutDir: true } }),
      'tsconfig.json': json({ compilerOptions: { ...TSCONFIG, experimentalDecorators: true }, include: ['src'] }),
      'src/main.ts': `import { Controller, Get } from '@nestjs/common';
        @Controller() export class Home { @Get() page() { return 'mark-first'; } }`,
    },
    source: 'src/main.ts',
    added: ['src/added.ts', "export default 'mark-added';"],
    output: 'dist',
  },
  tsup: {
    script: 'tsup',
    files: {
      'tsup.config.ts': "export default { entry: ['src/*.ts'], env: { WORD: process.env.WORD ?? '' } };",
      'src/main.ts': "console.log('mark-first', process.env.WORD);",
    },
    source: 'src/main.ts',
    added: ['src/added.ts', "export default 'mark-added';"],
    variable: 'WORD',
    output: 'dist',
  },
  'incremental tsc': {
    script: 'tsc',
    files: {
      'tsconfig.json': json({ compilerOptions: { ...TSCONFIG, incremental: true, lib: ['es5'] }, include: ['src'] }),
      'src/main.ts': "export default 'mark-first';",
    },
    source: 'src/main.ts',
    added: ['src/added.ts', "export default 'mark-added';"],
    output: 'dist',
  },
};

// These make no files. Each of `source` with "second" in it, `added` and the variable makes them fail.
export const CHECKERS = {
  Jest: {
    script: 'jest',
    files: {
      'src/word.js': "module.exports = process.env.WORD ?? 'first';",
      'test/word.test.js': "test('word', () => expect(require('../src/word')).toBe('first'));",
    },
    source: 'src/word.js',
    added: ['test/added.test.js', "test('added', () => expect(1).toBe(2));"],
    variable: 'WORD',
  },
  ESLint: {
    script: 'eslint .',
    files: {
      'eslint.config.js':
        "module.exports = [{ files: ['src/*'], rules: { 'id-denylist': [2, 'second', process.env.WORD ? 'first' : 'third'] } }];",
      'src/word.js': 'const first = 1;',
    },
    source: 'src/word.js',
    added: ['src/added.js', 'const second = 2;'],
    variable: 'WORD',
  },
};
