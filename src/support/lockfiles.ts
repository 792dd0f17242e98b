/** The package manager that writes each kind of lockfile. */
export const PACKAGE_MANAGERS = {
  'package-lock.json': 'npm',
  'npm-shrinkwrap.json': 'npm',
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'bun.lock': 'bun',
  'bun.lockb': 'bun',
};

export const LOCKFILES = Object.keys(PACKAGE_MANAGERS);
