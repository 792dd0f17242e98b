import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { extended } from '../../../tasks/support/patterns.js';
import { projectFiles } from '../../../tasks/vitest/inputs.js';
import { emptyFiles, scratchProject } from '../support/scratch.js';

const inputsOf = (project, tree = 'test') => project.listFiles(projectFiles(project, join(project.folder, tree)));

function inGit(project, ...tracked) {
  execFileSync('git', ['init', '--quiet'], { cwd: project.folder });
  if (tracked.length > 0) execFileSync('git', ['add', '--force', ...tracked], { cwd: project.folder });
  return project;
}

test('ignored files are left out, but not .env files, tracked files or the tests', () => {
  const files = emptyFiles('*.log a.js kept.log new/b.js new/b.log conf/.env.test dist/c.js built/test/d.js');
  const project = inGit(scratchProject({ ...files, '.gitignore': '*.log\n.env*\ndist\nbuilt' }), 'kept.log');
  const usual = ['.gitignore', 'a.js', 'conf/.env.test', 'kept.log', 'new/b.js'];
  expect(inputsOf(project)).toEqual(usual);
  expect(inputsOf(project, 'built/test')).toEqual([...usual, 'built/test/d.js'].sort());
});

test("other tasks' outputs are left out, unless git tracks them", () => {
  const files = emptyFiles('out/a.js gen/tracked.js gen/new.js site/page.html site/logo.png');
  const outputs = [['./out'], ['gen/*.js'], ['site', '!site/*.png']];
  expect(inputsOf(inGit(scratchProject(files, outputs), 'gen/tracked.js'))).toEqual([
    'gen/tracked.js',
    'site/logo.png',
  ]);
});

test('a repository that ignores the whole project hides nothing of it', () => {
  for (const rule of ['app', '*']) {
    const outer = inGit(scratchProject({ '.gitignore': rule, 'app/build.config.ts': '', 'app/a.js': '' }));
    const app = { ...outer, folder: join(outer.folder, 'app') };
    expect(projectFiles(app, app.folder).filter((pattern) => pattern.startsWith('!'))).toEqual([]);
  }
});

test('without git, every file counts', () => {
  const project = inGit(scratchProject({ '.gitignore': '*.log', 'a.log': '' }));
  vi.stubEnv('PATH', project.folder);
  onTestFinished(() => vi.unstubAllEnvs());
  expect(inputsOf(project)).toEqual(['.gitignore', 'a.log']);
});

test('given inputs add to the defaults, take from them, or start afresh', () => {
  const project = inGit(scratchProject({ ...emptyFiles('a.js docs/b.md test/c.js d.log'), '.gitignore': '*.log' }));
  const listed = (given) => project.listFiles(extended(() => projectFiles(project, project.folder), given)());
  expect(listed(['d.log', '!docs'])).toEqual(['.gitignore', 'a.js', 'd.log', 'test/c.js']);
  expect(listed(['!.', 'test'])).toEqual(['test/c.js']);
});

test("if git cannot read the repository, other tasks' outputs count, because git may track them", () => {
  const project = inGit(scratchProject(emptyFiles('gen/tracked.js'), [['gen']]), 'gen/tracked.js');
  writeFileSync(join(project.folder, '.git/index'), 'damaged');
  expect(inputsOf(project)).toEqual(['gen/tracked.js']);
});

test("a test that git ignores counts, unless it is another task's output or outside the tree", () => {
  const files = emptyFiles('test/local.test.ts test/tmp/a.spec.js test/tmp/a.log test/out/b.test.js local.test.ts');
  const project = inGit(
    scratchProject({ ...files, '.gitignore': 'local*\ntmp\nout', 'test/a.js': '' }, [['test/out']]),
  );
  expect(inputsOf(project)).toEqual(['.gitignore', 'test/a.js', 'test/local.test.ts', 'test/tmp/a.spec.js']);
});
