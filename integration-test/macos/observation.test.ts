import { mkdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { observing, repository, runA } from '../cli/support/observed.js';
import { AS_MACOS } from '../cli/support/project.js';
import { requires } from '../cli/support/requirements.js';

requires(AS_MACOS, 'run these tests with "./run macosTest"');

const outlookOf = async (project, name = 'a') => (await project.json(`${name} --plan`)).states[name];

// The tracer of Linux does follow sed. So these tests change what sed did not read, and could have.
test('a task that runs a protected program counts what the fallback does, and no other task does so', async () => {
  const project = repository(
    `export const make = task({ command: 'echo made > out-made', inputs: [], outputs: ['out-made'] });
     ${observing('sed s/a/b/ src/text > out', 'dependsOn: [make]')}
     export const b = task({ observe: true, command: 'cat src/text' });`,
    { 'src/text': 'a' },
  );
  await project.run('a b');
  expect((await project.json('a b')).states).toEqual({ make: 'up-to-date', a: 'up-to-date', b: 'up-to-date' });
  const inputs = (await project.run('--inputs a')).stdout;
  for (const name of ['README.md', 'out-made']) expect(inputs).toContain(name);

  project.write('src/new');
  expect([await outlookOf(project), await outlookOf(project, 'b')]).toEqual(['run', 'up-to-date']);
});

test('a project and a temporary folder that are reached through links, as /tmp is, work as any other', async () => {
  const project = repository(observing('cat text > $TMPDIR/$$ && cat $TMPDIR/$$ > "$VIA/out"'), { text: 'a' });
  mkdirSync(project.path('../private-tmp'));
  symlinkSync('private-tmp', project.path('../tmp'));
  symlinkSync('project', project.path('../link'));
  const options = { cwd: '../link', env: { TMPDIR: project.path('../tmp'), VIA: project.path('../link') } };
  expect(await runA(project, options)).toMatchObject({
    outcome: 'success',
    said: expect.not.stringContaining('warning'),
  });
  expect(await runA(project, options)).toMatchObject({ outcome: 'up-to-date' });
  project.remove('out');
  expect(await runA(project, options)).toMatchObject({ outcome: 'from-cache' });
  expect(project.read('out')).toBe('a');
});
