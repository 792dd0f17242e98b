import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Project, REPOSITORY } from '../cli/support/project.js';
import { requires, TOOLS } from '../cli/support/requirements.js';

requires(existsSync(join(TOOLS, 'autocannon')), 'the packages of integration-test/tools are not installed');

function loadExample() {
  const project = new Project();
  for (const name of ['build.config.ts', 'package.json', 'src']) {
    cpSync(join(REPOSITORY, 'examples/load', name), project.path(name), { recursive: true });
  }
  symlinkSync(TOOLS, project.path('node_modules'));
  return project;
}

test('the load check passes against a sound server', async () => {
  const project = loadExample();
  const { status, output } = await project.run('-P seconds=1');
  expect(status, output).toBe(0);
  expect(output).toMatch(/[1-9]\d* responses in/);
  expect(project.survivors()).toEqual([]);
});

test('it fails on each kind of fault', async () => {
  const project = loadExample();
  project.write(
    'src/server.js',
    `import { createServer } from 'node:http';
    const faults = [
      (response) => response.socket.resetAndDestroy(),
      (response) => response.socket.end(),
      (response) => response.writeHead(503).end('In stock'),
      (response) => response.end('Sold out'),
    ];
    createServer((request, response) => {
      const fault = request.url === '/catalogue' && faults.shift();
      if (fault) fault(response);
      else response.end('In stock');
    }).listen(process.env.PORT, '127.0.0.1');`,
  );
  const { status, output } = await project.run('-P seconds=1');
  expect(status).toBe(1);
  expect(output).toMatch(
    /\d connection errors or timeouts, \d requests without a response, 1 responses that are not 2xx, 1 responses without "In stock"/,
  );
});
