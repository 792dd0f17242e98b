import { resolve } from 'node:path';
import { childProcess } from '../processes/child-process.js';
import { UserError } from '../support/errors.js';

/** `files` are absolute paths. `doubt` says why git cannot tell what has changed. */
export type Changes = { ref: string; files: string[] } | { doubt: Doubt; ref?: string; detail?: string };
export type Doubt = 'no-repository' | 'no-default-branch' | 'shallow-clone' | 'no-merge-base' | 'git-failed';

const USUAL_DEFAULT_BRANCHES = ['origin/main', 'origin/master', 'main', 'master'];

/** What differs from the merge base of HEAD and `given`, which is the default branch if it is empty. */
export function changesSince(root: string, given: string): Changes {
  let detail = '';
  const git = (cwd: string, ...args: string[]): string | undefined => {
    const env = { ...process.env, GIT_OPTIONAL_LOCKS: '0' };
    const options = { cwd, env, encoding: 'utf8', maxBuffer: Infinity, windowsHide: true } as const;
    const { status, stdout, stderr, error } = childProcess().spawnSync('git', args, options);
    if (status === 0) return stdout.replace(/\n$/, '');
    detail = (error?.message ?? stderr).trim().split('\n')[0] ?? '';
    return undefined;
  };
  const up = git(root, 'rev-parse', '--show-cdup');
  if (up === undefined) return { doubt: 'no-repository', detail };
  const top = resolve(root, up);
  if (top !== root && git(root, 'check-ignore', '-q', '.') !== undefined)
    return { doubt: 'no-repository', detail: 'git ignores this folder' };

  const commitOf = (ref: string): string | undefined =>
    git(top, 'rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`);
  // A CI checkout often has a branch only under the remote's name.
  const candidates = given
    ? [given, `origin/${given}`]
    : [git(top, 'symbolic-ref', '--quiet', '--short', 'refs/remotes/origin/HEAD') ?? [], USUAL_DEFAULT_BRANCHES].flat();
  const ref = candidates.find((candidate) => commitOf(candidate));
  const base = ref && git(top, 'merge-base', 'HEAD', commitOf(ref) ?? '');
  if (!ref || !base) {
    if (git(top, 'rev-parse', '--is-shallow-repository') === 'true')
      return { doubt: 'shallow-clone', ref: ref ?? (given || undefined) };
    if (ref || !given) return { doubt: ref ? 'no-merge-base' : 'no-default-branch', ref };
    throw new UserError(`--affected needs a branch, tag or commit, but git does not know "${given}".`);
  }
  // With no detection of renames, a file that was moved is listed at both of its paths.
  const lists = [
    git(top, 'diff', '--name-only', '-z', '--no-renames', '--ignore-submodules=none', base, '--'),
    git(top, 'ls-files', '-z', '--others', '--exclude-standard'),
  ];
  if (lists.includes(undefined)) return { doubt: 'git-failed', detail };
  const paths = lists.flatMap((list = '') => list.split('\0')).filter(Boolean);
  return { ref, files: paths.map((path) => resolve(top, path)) };
}
