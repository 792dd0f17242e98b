import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PackageManager, tarballOf } from './package-managers.js';
import { REPOSITORY, type Project } from './project.js';

/** Installs the built Slipway with Yarn Plug'n'Play, which leaves it in a zip file. Returns the command that runs it. */
export async function installZipped(project: Project, others: Record<string, string> = {}) {
  const yarn = new PackageManager(project, 'yarn4-pnp');
  const { name, version, bin, exports } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'));
  project.write(
    '../slipway/package.json',
    JSON.stringify({ name, version, bin, exports, dependencies: { esbuild: '*' } }),
  );
  cpSync(join(REPOSITORY, 'dist'), project.path('../slipway/dist'), { recursive: true });
  const dependencies = { ...others, slipway: tarballOf(project, project.path('../slipway')) };
  // Yarn is offline, so esbuild and its program come from this checkout.
  const resolutions = { esbuild: `link:${join(REPOSITORY, 'node_modules/esbuild')}` };
  project.variables.ESBUILD_BINARY_PATH = join(REPOSITORY, `node_modules/@esbuild/linux-${process.arch}/bin/esbuild`);
  project.write('package.json', JSON.stringify({ private: true, dependencies, resolutions }));
  await yarn.install();
  return ['yarn', 'slipway'];
}
