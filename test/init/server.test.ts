import { expect, test } from 'vitest';
import { proposalFor } from './support.js';

const withFlag = (line, more = '') =>
  `service({ command: (self) => \`${line} --port \${self.port}${more}\`, observe: true })`;
const started = (more = '') => `service({ command: 'npm run start'${more}, observe: true })`;

test.each([
  [{ start: 'next start' }, {}, started()],
  [{ start: 'next start -p 4000' }, {}, withFlag('next start').replace('--port', '-p')],
  [
    { start: 'cross-env PORT=4000 node app.js' },
    {},
    'service({ command: (self) => `cross-env PORT=${self.port} node app.js`, observe: true })',
  ],
  [{ start: 'vite preview --port $PORT' }, {}, started()],
  [{ start: 'ng serve' }, {}, withFlag('npm run start --')],
  [{ dev: 'vite', preview: 'vite preview' }, {}, withFlag('npm run preview --', ' --strictPort')],
  [{ start: 'npm run dev', dev: 'vite' }, {}, withFlag('npm run dev --', ' --strictPort')],
  [{ dev: 'astro dev' }, { 'pnpm-lock.yaml': '' }, withFlag('pnpm run dev')],
  [
    { start: 'concurrently vite "tsc -w"' },
    {},
    started(String.raw`, ready: { log: /(localhost|127\.0\.0\.1):(?<port>\d+)/ }`),
  ],
  [{ start: 'react-scripts start' }, {}, started(", env: { BROWSER: 'none', CI: 'true' }")],
  [
    { start: 'node ./bin/www' },
    { 'bin/www': "var port = process.env.PORT || '3000'; server.listen(port);" },
    started(),
  ],
  [{ start: 'node app.js' }, { 'app.js': 'const { PORT = 3000 } = process.env; app.listen(PORT);' }, started()],
  [{ start: 'node app.js' }, { 'app.js': 'connect({ port: 5432 }); app.listen(3000);' }, started(', port: 3000')],
  [
    { start: 'node dist/main.js' },
    { 'src/main.ts': 'const PORT: number = 8080; app.listen(PORT);' },
    started(', port: 8080'),
  ],
  [
    { start: 'next start', e2e: 'mocha e2e' },
    { 'e2e/a.js': "fetch('http://localhost:3000')" },
    started(', port: 3000'),
  ],
  [
    { start: 'next start', e2e: 'mocha e2e' },
    { 'e2e/a.js': "process.env.APP_URL ?? 'http://localhost:3000'" },
    started(),
  ],
  [{}, { 'server.js': 'app.listen(process.env.PORT)' }, "service({ command: 'node server.js', observe: true })"],
  [
    { 'start:dev': 'nest start --watch', 'start:prod': 'node dist/main' },
    {},
    started().replace('run start', 'run start:prod'),
  ],
  [{ start: 'nest start', 'start:prod': 'node dist/main' }, {}, started().replace('run start', 'run start:prod')],
  [
    { build: 'tsc', prestart: 'npm run build', start: 'node dist/main' },
    {},
    "service({ command: 'node dist/main', dependsOn: [compile], observe: true })",
  ],
  [{ start: 'electron .', dev: 'tsc -w' }, {}, undefined],
  [{}, {}, undefined],
])('the service for %j and %j', async (scripts, files, code) =>
  expect((await proposalFor(scripts, files)).code.startServer).toBe(code),
);

test('an uncertain port gets a note', async () => {
  expect((await proposalFor({ start: 'node cli.js' }, { 'cli.js': '' })).notes).toContain(
    'Nothing shows that startServer reads PORT',
  );
});

test("a script's text stays text in the config", async () => {
  const command = 'vite --base "`a` ${b} \\\\"';
  const { code } = await proposalFor({ ci: `start-test '${command}' 3000 "echo it's \\"so\\"\n*/"` });
  const evaluate = (text) =>
    new Function('service', 'task', 'startServer', 'stopServer', `return ${text}`)(Object, Object, {}, {});
  expect(evaluate(code.startServer).command({ port: 1 })).toBe(`${command} --port 1 --strictPort`);
  expect(evaluate(code.intTest).command).toBe(`echo it's "so"\n*/`);
});
