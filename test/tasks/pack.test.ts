import { expect, test } from 'vitest';
import { pack } from '../../tasks/pack.js';
import { derived, emptyFiles, scratchProject } from './support/scratch.js';

test("a folder of programs and the workspace's ignore files count as inputs", () => {
  const project = scratchProject({
    'package.json': '{ "workspaces": ["lib"] }',
    'lib/package.json': '{ "files": [], "directories": { "bin": "tools" } }',
    ...emptyFiles('.npmignore lib/tools/a.js lib/notes.txt'),
  });
  const inputs = derived(pack({ cwd: 'lib' }), project).inputs();
  expect(project.listFiles(inputs)).toEqual(['.npmignore', 'lib/package.json', 'lib/tools/a.js', 'package.json']);
});

const manifest = '{ "name": "a", "version": "1.0.0" }';
test.each([manifest.replace(' }', ', }'), Buffer.from(`\uFEFF${manifest}`, 'utf16le')])(
  'a package.json that npm would die on is refused %#',
  async (content) => {
    const project = scratchProject({ 'package.json': content });
    await expect(derived(pack(), project).action({ cwd: project.folder })).rejects.toThrow(
      'npm cannot read package.json',
    );
  },
);
