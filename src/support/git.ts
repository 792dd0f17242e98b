import { fromBytes } from './disk-path.js';

/** The arguments for what git ignores. A folder ends in a slash, and stands for all that is in it. */
export const IGNORED_FILES = ['--others', '--ignored', '--exclude-standard', '--directory'];

/** What `git ls-files` lists in `cwd`. Returns nothing if it fails, as it does outside a repository. */
export function listGitFiles(cwd: string, args: readonly string[]): Promise<string[] | undefined> {
  const { execFile } = process.getBuiltinModule('node:child_process');
  return new Promise((resolve) => {
    execFile('git', commandFor(args), optionsFor(cwd), (error, stdout) => resolve(error ? undefined : namesIn(stdout)));
  });
}

export function listGitFilesSync(cwd: string, args: readonly string[]): string[] | undefined {
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const { status, stdout } = spawnSync('git', commandFor(args), {
    ...optionsFor(cwd),
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  return status === 0 ? namesIn(stdout) : undefined;
}

function commandFor(args: readonly string[]): string[] {
  return ['--literal-pathspecs', 'ls-files', '-z', ...args];
}

function optionsFor(cwd: string) {
  const env = { ...process.env, GIT_OPTIONAL_LOCKS: '0' };
  return { cwd, env, encoding: 'latin1', maxBuffer: Infinity, windowsHide: true } as const;
}

function namesIn(output: string): string[] {
  const names = output.split('\0').filter(Boolean);
  return names.map((name) => (/[\x80-\xFF]/.test(name) ? fromBytes(Buffer.from(name, 'latin1')) : name));
}
