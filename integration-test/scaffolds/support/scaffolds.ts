// Each project comes from its official scaffolder. `adapt` does what a user would do before --init, and `breakage`
// is an edit that still compiles and passes the unit tests, but makes the server give a wrong answer.
import type { Project } from '../../cli/support/project.js';
import { findProgram } from '../../cli/support/requirements.js';

const asksFor = (text) => `
import assert from 'node:assert';
import test from 'node:test';

test('the home page', async () => {
  assert.match(await (await fetch(process.env.APP_URL)).text(), /${text}/);
});
`;
const launchOptions = () => `launchOptions: { executablePath: ${JSON.stringify(findProgram('chromium'))} }`;

export function edit(project: Project, path: string, from: string | RegExp, to: string) {
  const before = project.read(path);
  const after = before.replace(from, to);
  if (after === before) throw new Error(`${path} does not have ${from}`);
  project.write(path, after);
}

export const SCAFFOLDS = {
  Vue: {
    command: 'create-vue@3.21.2 app --ts --router --vitest --playwright',
    // Chromium is the only browser here, and there is no screen.
    adapt(project) {
      edit(project, 'app/playwright.config.ts', /^ {2}projects: \[[^]*?^ {2}\],/m, '');
      edit(project, 'app/playwright.config.ts', 'headless: !!process.env.CI', launchOptions());
    },
    breakage: ['src/main.ts', "app.mount('#app')", ''],
  },
  SvelteKit: {
    command:
      'sv@0.17.1 create app --template minimal --types ts --add vitest=usages:unit playwright sveltekit-adapter=adapter:node --no-install --no-download-check',
    adapt: (project) =>
      edit(project, 'app/playwright.config.ts', 'testMatch', `use: { ${launchOptions()} }, testMatch`),
    breakage: ['src/routes/demo/playwright/+page.svelte', /h1/g, 'p'],
  },
  Next: {
    // The other templates download fonts in each build.
    command:
      'create-next-app@16.4.3 app --ts --app --empty --no-linter --no-tailwind --skip-install --disable-git --yes',
    adapt: (project) => project.write('app/integration-test/home.test.mjs', asksFor('Hello world')),
    breakage: ['app/page.tsx', /Hello world/i, 'Goodbye'],
  },
  Nest: {
    command: '@nestjs/cli@11.0.24 new app --package-manager npm --skip-git --skip-install',
    breakage: ['src/app.controller.ts', '@Get()', "@Get('elsewhere')"],
    // Its tests load the app in their own process.
    hasNoServer: true,
  },
  Fastify: {
    command: 'fastify-cli@8.0.2 generate app --esm',
    adapt: (project) => project.write('app/integration-test/home.test.js', asksFor('"root":true')),
    breakage: ['package.json', 'fastify start -l info', 'fastify start --prefix /elsewhere -l info'],
  },
  'a pnpm workspace with Vite': {
    command: 'create-vite@9.4.1 app/web --template vanilla-ts --no-interactive',
    packageManager: 'pnpm',
    intTest: 'web:intTest',
    adapt(project) {
      project.write('app/package.json', '{ "private": true }');
      project.write('app/pnpm-workspace.yaml', 'packages: [web, words]');
      project.write('app/.gitignore', 'node_modules\ndist\n');
      const scripts = { build: 'mkdir -p dist && cp index.js dist', test: 'node --check dist/index.js' };
      project.write('app/words/package.json', JSON.stringify({ name: 'words', main: 'dist/index.js', scripts }));
      project.write('app/words/index.js', "exports.title = 'Welcome';");
      edit(project, 'app/web/package.json', '"devDependencies": {', '$& "words": "workspace:*",');
      project.write(
        'app/web/vite.config.js',
        `import words from 'words';
        export default { plugins: [{ name: 'title', transformIndexHtml: (html) => html.replace('<title>', '<title>' + words.title) }] };`,
      );
      project.write('app/web/integration-test/home.test.js', asksFor('<title>Welcome'));
    },
    breakage: ['words/index.js', 'Welcome', 'Goodbye'],
  },
};
