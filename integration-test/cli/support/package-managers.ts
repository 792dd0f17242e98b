import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect } from 'vitest';
import type { Project } from './project.js';
import { TOOLS } from './requirements.js';

const YARN_4 = '@yarnpkg/cli-dist/bin/yarn.js';
const SETUPS = {
  npm: { command: 'npm' },
  pnpm: { command: 'pnpm', program: 'pnpm/bin/pnpm.cjs' },
  yarn1: { command: 'yarn', program: 'yarn/bin/yarn.js' },
  yarn4: { command: 'yarn', program: YARN_4, linker: 'node-modules' },
  'yarn4-pnp': { command: 'yarn', program: YARN_4, linker: 'pnp' },
};

export const PACKAGE_MANAGERS = Object.keys(SETUPS);

/**
 * A real package manager for one project. Its caches are beside the project, and it is offline unless `online` is set.
 * From here on, every program that the project starts finds this manager on PATH.
 *
 * @example
 * const manager = new PackageManager(project, 'pnpm');
 * const dependencies = { dep: tarball(project, { name: 'dep', version: '1.0.0' }, { 'index.js': '' }), lib: manager.sibling };
 * project.write('package.json', JSON.stringify({ private: true, workspaces: ['packages/*'], dependencies }));
 * await manager.install();
 */
export class PackageManager {
  /** `npm`, `pnpm` or `yarn`. */
  readonly command: string;
  /** The range by which a package depends on another one in its workspace. */
  readonly sibling: string;
  readonly #install: string[];

  constructor(
    private readonly project: Project,
    readonly name: string,
    { online = false } = {},
  ) {
    const { command, program, linker } = SETUPS[name];
    this.command = command;
    this.sibling = name === 'npm' || name === 'yarn1' ? '*' : 'workspace:*';
    this.#install = name === 'yarn1' && !online ? ['install', '--offline'] : ['install'];
    const home = project.path(`../${name}-home`);
    if (program) {
      const script = `#!/bin/sh\nexec "${process.execPath}" "${join(TOOLS, program)}" "$@"\n`;
      project.write(`../${name}-home/bin/${command}`, script);
      chmodSync(join(home, 'bin', command), 0o755);
    }
    Object.assign(project.variables, {
      PATH: join(home, 'bin') + delimiter + process.env.PATH,
      npm_config_user_agent: undefined,
      npm_config_update_notifier: 'false',
      npm_config_audit: 'false',
      npm_config_fund: 'false',
      // The registry may need the certificate.
      NODE_EXTRA_CA_CERTS: online ? process.env.NODE_EXTRA_CA_CERTS : undefined,
      ...(online ? { npm_config_prefer_offline: 'true' } : { npm_config_offline: 'true' }),
      ...(name === 'pnpm' && { npm_config_store_dir: join(home, 'store'), npm_config_cache_dir: join(home, 'cache') }),
      ...(name === 'yarn1' && { YARN_CACHE_FOLDER: join(home, 'cache'), YARN_DISABLE_SELF_UPDATE_CHECK: 'true' }),
      ...(linker && { YARN_GLOBAL_FOLDER: home, YARN_ENABLE_NETWORK: String(online), YARN_ENABLE_TELEMETRY: 'false' }),
    });
    if (linker && !project.has('.yarnrc.yml')) project.write('.yarnrc.yml', `nodeLinker: ${linker}\n`);
  }

  /** Runs the package manager, expects it to succeed, and returns its standard output. */
  async run(args: string[], options = {}) {
    const { status, stdout, output } = await this.project.spawn([this.command, ...args], options).done;
    expect(status, output).toBe(0);
    return stdout;
  }

  /** Installs what package.json names. For pnpm, its "workspaces" go to pnpm-workspace.yaml if there is none yet. */
  async install() {
    const { project } = this;
    const { workspaces } = JSON.parse(project.read('package.json'));
    if (this.name === 'pnpm' && workspaces && !project.has('pnpm-workspace.yaml')) {
      project.write('pnpm-workspace.yaml', `packages: ${JSON.stringify(workspaces)}\n`);
    }
    await this.run(this.#install);
  }
}

/** Makes a package's tarball beside the project, and returns the range that installs it. */
export function tarball(project: Project, manifest, files: Record<string, string> = {}) {
  const folder = `../packages/${manifest.name}-${manifest.version}`;
  for (const [path, content] of Object.entries({ 'package.json': JSON.stringify(manifest), ...files })) {
    project.write(`${folder}/${path}`, content);
  }
  return tarballOf(project, project.path(folder));
}

/** The same for a package that is already in a folder. It must have no dependencies, because they cannot be fetched. */
export function tarballOf(project: Project, folder: string) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = project.path(`../tarballs/${name.replace('/', '-')}-${version}.tgz`);
  mkdirSync(dirname(file), { recursive: true });
  execFileSync('tar', ['-I', 'gzip -1', '-cf', file, '--transform=s,^\\.,package,', '-C', folder, '.']);
  return `file:${file}`;
}
