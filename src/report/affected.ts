import { countOf } from '../support/words.js';
import type { Changes } from '../workspaces/changed-files.js';

export function doubtText({ doubt, ref, detail }: Extract<Changes, { doubt: unknown }>): string {
  const cause = {
    'no-repository': `This is not in a git repository that can be read (${detail}).`,
    'no-default-branch': 'The default branch is not known. Name it, as in --affected=origin/trunk.',
    'shallow-clone': `This shallow clone has no merge base with ${ref ?? 'the default branch'}. Fetch that branch with its history, as "fetch-depth: 0" does on GitHub Actions.`,
    'no-merge-base': `HEAD has no merge base with ${ref}.`,
    'git-failed': `git failed (${detail}).`,
  }[doubt];
  return `--affected cannot tell what has changed, so every requested task counts as affected. ${cause}`;
}

export function affectedText(ref: string, files: number, affected: number, requested: number): string {
  const changes = `${countOf(files, 'file')} changed since the merge base with ${ref}`;
  return `Affected: ${affected} of ${countOf(requested, 'requested task')} (${changes}).\n`;
}
