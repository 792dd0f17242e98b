// exFAT keeps the case of names and ignores it in look-ups, as APFS does by default. It has no links, either.
import { expect, test } from 'vitest';
import { observing, repository } from '../cli/support/observed.js';
import { AS_MACOS, COMMAND } from '../cli/support/project.js';
import { findProgram, requires } from '../cli/support/requirements.js';

requires(
  AS_MACOS && process.getuid?.() === 0 && findProgram('mount.exfat-fuse') && findProgram('mkfs.exfat'),
  "these tests need root, and Debian's exfat-fuse and exfatprogs",
);

/** Runs a script in a copy of the project on exFAT. The mount is private, so it cannot outlive the script. */
async function onExfat(project, script) {
  const mounted = `set -e
    truncate -s 32M ../disk && mkfs.exfat ../disk > /dev/null && mkdir ../mount
    mount -t exfat-fuse -o loop ../disk ../mount > /dev/null 2>&1
    trap 'cd /; umount --lazy "$top"' EXIT
    top=$(realpath ../mount) && cp -r . "$top/project" && cd "$top/project"
    git config core.ignoreCase true && git config core.fileMode false
    run() { "$NODE" "$COMMAND" "$@" 2>&1 || true; }
    ${script}`;
  const env = { NODE: process.execPath, COMMAND, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  const { status, stdout, output } = await project.spawn(['unshare', '--mount', 'sh', '-c', mounted], { env }).done;
  expect(status, output).toBe(0);
  return stdout;
}

test("a source that a task rewrites under another spelling stays the user's", async () => {
  const project = repository(
    `import { clean } from 'slipway/tasks'; export const wipe = clean(); ${observing('echo new > docs/NOTES.md')}`,
    { 'docs/notes.md': 'old\n' },
  );
  const output = await onExfat(project, 'run a; run wipe; echo "left: $(ls docs)"');
  expect(output).toContain('left: notes.md');
});

test('a source that git knows under another spelling does not become an output', async () => {
  // The times of files count whole seconds here, and the write must be later than the task's start.
  const project = repository(observing('sleep 1; echo new > docs/notes.md'), { 'Docs/notes.md': 'old\n' });
  const output = await onExfat(project, 'mv Docs was && mv was docs; run a; run a; run --inputs a');
  expect(output).toMatch(/Files that it read[^]*docs\/notes\.md/);
  expect(output).not.toContain('Files that it wrote');
});

test('two tasks whose names differ only in case are refused there, and only there', async () => {
  const project = repository("export const api = task({ command: 'true' }), API = task({ command: 'true' });");
  expect(await onExfat(project, 'run api')).toMatch(/the names "api" and "api" differ only in letter case/i);
  expect((await project.run('api API')).status).toBe(0);
});
