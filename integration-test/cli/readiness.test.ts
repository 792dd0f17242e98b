import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { Project } from './support/project.js';
import { SERVER, withService } from './support/services.js';

/** A server of the test's own, which answers 200 to everything. */
async function otherServer(port = 0, handler = (_request, response) => response.end('other server')) {
  const server = createServer(handler).listen(Number(port), '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return server;
}

test.each([
  ['binds only ::1', `command: '${SERVER} --host ::1'`],
  ['binds only ::1, and says so in its log', `command: '${SERVER} --host ::1', ready: { log: /listening/ }`],
  ['redirects', `command: '${SERVER} --statuses 302,500', ready: { http: '/health' }`],
  ['answers 503 at first', `command: '${SERVER} --statuses 503,503,200', ready: { http: '/' }`],
  [
    'answers with a status that is asked for',
    `command: '${SERVER} --statuses 404', ready: { http: '/', status: [401, 404] }`,
  ],
  [
    'picks its own port, and prints it in colour on stderr',
    `command: '${SERVER} --port 0 | sed -u "s/port /port \\\\x1b[1m/" >&2', ready: { log: /port (?<port>\\d+)$/, http: '/' }`,
  ],
  [
    'is probed by a command',
    `command: (self) => ['node', 'fixtures/server.mjs', '--port', self.port], ready: (self) => ({ command: \`node fixtures/get.mjs \${self.url}\` })`,
  ],
])('a server that %s becomes ready, and its url reaches it', async (_name, service) => {
  const { status, stdout } = await withService(service).run('intTest');
  expect(stdout).toContain('[intTest] got server');
  expect(status).toBe(0);
});

test('a timeout says what was tried and what came back, and shows the last lines', async () => {
  const project = withService(`command: '${SERVER} --statuses 404', ready: { http: '/health', timeout: 4000 }`);
  const { status, stdout } = await project.run('intTest --quiet');
  expect(stdout).toMatch(
    /not ready within 4 s.*GET http:\/\/127\.0\.0\.1:\d+\/health.*status 404[^]*listening on port/,
  );
  expect(status).toBe(1);
  expect(project.survivors()).toEqual([]);
});

test('a server that listens on another port is named with that port, long before the timeout', async () => {
  const project = withService(`command: '${SERVER} --port 0', ready: { timeout: 600_000 }`);
  const running = project.start('intTest');
  const [, port] = await running.waitFor(/it listens on port (\d+), but Slipway is waiting for port \d+/);
  running.signal('SIGINT');
  await running.done;
  expect((await project.run('--logs app')).stdout).toContain(`listening on port ${port}`);
});

test('probes ignore proxy variables', async () => {
  let requests = 0;
  const proxy = `http://127.0.0.1:${(await otherServer(0, (_request, response) => response.end(String(++requests)))).address().port}`;
  const env = { HTTP_PROXY: proxy, http_proxy: proxy, NO_PROXY: '', no_proxy: '', NODE_USE_ENV_PROXY: '1' };
  expect(
    (await withService(`command: '${SERVER}', ready: { http: '/' }`, "command: 'true'").run('intTest', { env })).status,
  ).toBe(0);
  expect(requests).toBe(0);
});

test('a self-signed certificate is named as the cause, unless insecure accepts it', async () => {
  const project = new Project(
    `const insecure = Boolean(property('insecure'));
    export const app = service({ command: 'node tls.cjs', ready: (self) => ({ http: \`https://localhost:\${self.port}/\`, insecure, timeout: insecure ? 60_000 : 4000 }) });
    export const intTest = task({ command: ['echo', app.url] });`,
    {
      'tls.cjs': `const pem = require('fs').readFileSync('tls.pem'); require('https').createServer({ key: pem, cert: pem }, (_, reply) => reply.end()).listen(process.env.PORT);`,
    },
  );
  await project.spawn(
    'openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout tls.pem -out tls.pem'.split(
      ' ',
    ),
  ).done;
  expect((await project.run('intTest -P insecure=yes')).stdout).toContain('[intTest] https://localhost:');
  expect((await project.run('intTest')).stdout).toMatch(
    /certificate is not trusted \(self.signed certificate.*"ready.insecure"/,
  );
});

test('a service that exits before it is ready fails at once, even with 0', async () => {
  const { status, stdout } = await withService(`command: 'echo last words', ready: { timeout: 600_000 }`).run(
    'intTest --quiet',
  );
  expect(stdout).toMatch(/app failed: it exited with status 0 before it was ready[^]*\s+last words\n/);
  expect(status).toBe(1);
});

test.each([
  ['dies', '/crash', 'it exited with status 3 while in use'],
  ['prints what failOn forbids', '/say?text=FATAL', 'it printed a line that matches /FATAL/: FATAL'],
])('when a service %s, its users are cancelled and it is named', async (_name, path, cause) => {
  const project = withService(
    `command: '${SERVER}', failOn: [/FATAL/]`,
    `command: 'node fixtures/get.mjs "$APP_URL${path}"; sleep 600'`,
  );
  const { status, tasks } = await project.json('intTest');
  expect(tasks).toMatchObject({
    app: { outcome: 'failed', error: cause },
    intTest: { outcome: 'cancelled', reason: `app failed: ${cause}` },
  });
  expect(status).toBe(1);
  expect(project.survivors()).toEqual([]);
  expect(project.read('.slipway/logs/app.log')).toContain('listening on port');
});

test('another program that takes the port is neither taken for ready nor harmed', async () => {
  const project = withService(`command: 'echo "got port $PORT"; ${SERVER} --listen-after go', ready: { http: '/' }`);
  const running = project.start('intTest');
  const server = await otherServer((await running.waitFor(/got port (\d+)/))[1]);
  await running.waitFor(/was taken[^]*got port/);
  project.write('go');
  const { status, stdout } = await running.done;
  expect(stdout).toContain('[intTest] got server');
  expect(status).toBe(0);
  expect(await (await fetch(`http://127.0.0.1:${server.address().port}`)).text()).toBe('other server');
});

/** A program outside the service that listens on each port that the service asks it to. */
async function handOff(releases, ready = '{}') {
  const broker = await otherServer(0, async (request, response) => {
    const server = await otherServer(request.url.slice(1));
    if (releases) response.on('close', () => server.close().closeAllConnections());
  });
  return withService(
    `command: 'node fixtures/get.mjs http://127.0.0.1:${broker.address().port}/$PORT', ready: ${ready}`,
  ).run('intTest');
}

test('retries on a new port are bounded', async () => {
  const { status, stdout } = await handOff(false);
  expect(stdout).toMatch(/app failed: another program took port \d+, and likewise on 3 earlier ports/);
  expect(status).toBe(1);
});

test('a command that has another program listen for it becomes ready', async () => {
  expect((await handOff(true)).stdout).toContain('[intTest] got other server');
  expect((await handOff(false, '{ anyListener: true }')).stdout).toContain('[intTest] got other server');
});

test('a fixed port that is taken is named before anything starts', async () => {
  const { port } = (await otherServer()).address();
  const project = new Project(`
    export const db = service({ command: '${SERVER}' });
    export const app = service({ dependsOn: [db], port: ${port}, command: '${SERVER}' });
    export const intTest = task({ dependsOn: [app], command: 'true' });`);
  const { status, stdout } = await project.run('intTest');
  expect(stdout).toContain(`app failed: port ${port} is already in use`);
  expect(status).toBe(1);
  expect(project.has('events.log')).toBe(false);
});

test('twenty builds at once each reach their own server', async () => {
  const project = withService(`command: '${SERVER} --name $BUILD', ready: { http: '/' }`);
  await project.run('--tasks');
  const results = await Promise.all(
    Array.from({ length: 20 }, (_, index) => project.run('intTest', { env: { BUILD: `build${index}` } })),
  );
  results.forEach(({ stdout }, index) => expect(stdout).toMatch(new RegExp(`got build${index} [^]*BUILD SUCCESSFUL`)));
  expect(project.survivors()).toEqual([]);
});

test('several ports, a daemon with a stop command, and a service from code', async () => {
  const project = new Project(`
    import { createServer } from 'node:http';
    export const two = service({ ports: ['admin'], env: (self) => ({ ADMIN: self.ports.admin, PORT: 1 }),
      command: '${SERVER} --name admin --port $ADMIN & ${SERVER}', ready: { tcp: true, log: /listening/, command: 'grep -q admin events.log' } });
    export const daemon = service({ command: 'setsid ${SERVER} --name daemon >/dev/null 2>&1 & echo $! > pid', stopCommand: 'kill $(cat pid); echo asked' });
    export const code = service({ start({ port, log }) {
      const server = createServer((_, response) => response.end('code')).listen(port);
      return { stop: () => { server.close(); log('closed'); } };
    } });
    export const intTest = task({ command: [\`http://\${two.host}:\${two.ports.admin}\`, two.url, daemon.url, code.url].map((url) => 'node fixtures/get.mjs ' + url).join(' && ') });`);
  const { status, stdout } = await project.run('intTest');
  expect(stdout).toMatch(/got admin.*\n.*got server.*\n.*got daemon.*\n.*got code/);
  expect(stdout).toContain('[daemon] asked');
  expect(stdout).toContain('[code] closed');
  expect(status).toBe(0);
  expect(project.survivors()).toEqual([]);
});

test.each([
  ['is the service', "command: 'node tunnel.mjs'"],
  [
    'listens for the service',
    `command: '(env -i PORT=$PORT setsid ${process.execPath} tunnel.mjs >/dev/null 2>&1 &); sleep 600', stopCommand: 'touch quit'`,
  ],
])('a port is not ready while an ssh tunnel that %s drops its connections', async (_name, service) => {
  // It acts as ssh does: it accepts each connection, and drops it if the far end refuses.
  const tunnel = `
    import { appendFileSync, existsSync } from 'node:fs';
    import { createServer } from 'node:net';
    process.title = 'ssh';
    setInterval(() => existsSync('quit') && process.exit(), 20);
    let count = 0;
    createServer((socket) => {
      appendFileSync('connections', ++count < 5 ? 'dropped\\n' : 'served\\n');
      socket.on('error', () => {}).end(count < 5 ? '' : 'hello');
    }).listen(process.env.PORT, '127.0.0.1');`;
  const project = withService(service, "command: 'grep served connections'", { 'tunnel.mjs': tunnel });
  const { status, output } = await project.run('intTest');
  expect(status, output).toBe(0);
});
