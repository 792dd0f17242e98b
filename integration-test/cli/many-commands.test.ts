// After its first few commands, a run starts processes in another way. These tests come after those commands.
import { expect, test } from 'vitest';
import { Project } from './support/project.js';

const afterOthers = (command: string) =>
  new Project(`
    const first = task({ name: 'first', async action(ctx) { for (let n = 0; n < 5; n++) await ctx.exec('true'); } });
    export const last = task({ dependsOn: [first], command: ${command} });
    export { first };`);

test.each([
  ["'echo hello; exit 7'", /hello[^]*exited with status 7/],
  ["'kill -TERM $$'", /was ended by SIGTERM/],
  ["['no-such-program']", /"no-such-program" was not found/],
])('the failure of %s is reported', async (command, message) => {
  const { status, output } = await afterOthers(command).start('last').done;
  expect(output).toMatch(message);
  expect(status).toBe(1);
});

test.each(['SIGINT', 'SIGKILL'])('%s to the runner leaves nothing', async (signal) => {
  const project = afterOthers(
    "'grep -c koffi /proc/$PPID/maps; setsid sleep 600 & env -i sleep 600 & echo asleep; wait'",
  );
  const running = project.start('last');
  await running.waitFor(/asleep/);
  running.signal(signal);
  expect((await running.done).output).toMatch(/\[last\] [1-9]\d*\n/);
  await expect.poll(() => project.survivors()).toEqual([]);
});
