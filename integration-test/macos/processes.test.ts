import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { AS_MACOS, COMMAND, Project } from '../cli/support/project.js';
import { findProgram, requires } from '../cli/support/requirements.js';
import { SERVER, withService } from '../cli/support/services.js';

requires(AS_MACOS && findProgram('lsof'), 'run these tests with "./run macosTest", where lsof is installed');

const HOLDS_LOCK = `export const a = task({ command: 'sh fixtures/wait.sh go; echo once >> out', inputs: [], outputs: ['out'] });`;

test('a run keeps its lock although its process is older than Node, and another has another time zone', async () => {
  const project = new Project(HOLDS_LOCK);
  // This time is the cause of the fault, and not a wait for anything.
  const first = project.spawn(['sh', '-c', 'sleep 3; exec "$@"', 'sh', process.execPath, COMMAND, 'a']);
  await first.waitFor(/waiting for go/);
  // The C library knows this form of a time zone, and Node does not.
  const second = project.start('a', { env: { TZ: 'XYZ-5:30' } });
  expect((await second.waitFor(/waiting for (another run|go)/))[1]).toBe('another run');
  project.write('go');
  expect([(await first.done).status, (await second.done).status]).toEqual([0, 0]);
  expect(project.lines('out')).toEqual(['once']);
});

async function detachedWithClockAhead(command, change) {
  const project = new Project(`export const app = service({ command: '${command}', inputs: [] });`);
  await project.run('app --detach');
  const record = JSON.parse(project.read('.slipway/services/app.json'));
  const { tree } = record.recipe;
  for (const id of [...tree.known, ...tree.sessions]) id.startTime += 60_000;
  await change(tree, project);
  project.write('.slipway/services/app.json', JSON.stringify(record));
  return { project, stopped: await project.run('--stop') };
}

test('a service is stopped although the system held it up before it ran', async () => {
  const { project } = await detachedWithClockAhead(`exec env -i PATH="$PATH" PORT=$PORT ${SERVER}`, () => {});
  expect(project.lines('events.log')).toEqual(['server started', 'server stopped']);
});

test("a program that got a service's id after the clock was set back is not signalled", async () => {
  let other;
  const { project } = await detachedWithClockAhead(SERVER, async (tree, project) => {
    await project.run('--stop');
    other = project.spawn(['sleep', '600']).child.pid;
    tree.since += 60_000;
    for (const id of [...tree.known, ...tree.sessions]) id.pid = other;
  });
  expect(project.survivors().map(({ pid }) => pid)).toEqual([other]);
});

test.each([
  ['127.0.0.1', '::1', /was taken/],
  ['127.0.0.2', '127.0.0.1', /got server/],
])('beside another program at %s, a service at %s on the same port gives %s', async (host, own, expected) => {
  const project = withService(
    `command: 'echo "got port $PORT"; ${SERVER} --host ${own} --listen-after go', ready: { log: /listening/, tcp: true }`,
  );
  const running = project.start('intTest');
  const [, port] = await running.waitFor(/got port (\d+)/);
  const other = createServer((_request, response) => response.end('other'));
  onTestFinished(() => void other.close());
  await once(other.listen(Number(port), host), 'listening');
  project.write('go');
  expect((await running.waitFor(/was taken|got (server|other)/))[0]).toMatch(expected);
  await running.done;
});
