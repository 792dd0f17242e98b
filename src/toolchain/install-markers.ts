// Each package manager leaves a file that lists what it has installed. These hold paths and addresses that differ
// between machines, so only the list is taken from them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';

export interface InstallList {
  /** One text for each installed package. It changes when the package does. */
  packages: string[];
  /** An installed package that is not as the lockfile says, if there is one. */
  mismatch?: string;
  /** Under Plug'n'Play, the folders of the workspace's own packages, by name. */
  links?: Record<string, string>;
}

type Reader = (text: string, readLockfile: (name: string) => string | undefined) => InstallList;

const READERS: Record<string, Reader> = {
  'node_modules/.package-lock.json': npm,
  'node_modules/.pnpm/lock.yaml': pnpm,
  'node_modules/.yarn-integrity': yarnClassic,
  'node_modules/.yarn-state.yml': yarnState,
  '.pnp.cjs': (text, readLockfile) => plugAndPlay(inlinedState(text), readLockfile),
  '.pnp.data.json': plugAndPlay,
};

/** Relative to the folder that has the lockfile. */
export const MARKERS = Object.keys(READERS);

export function readMarker(folder: string, marker: string): InstallList {
  const text = readFileSync(join(folder, marker), 'utf8');
  const readLockfile = (name: string): string | undefined =>
    ignoreErrors(() => readFileSync(join(folder, name), 'utf8'));
  // A format that we do not know counts whole.
  return ignoreErrors(() => READERS[marker]?.(text, readLockfile)) ?? { packages: [digest(text)] };
}

type NpmPackages = Record<string, { version?: string; integrity?: string; resolved?: string; link?: boolean }>;

function npm(text: string, readLockfile: Parameters<Reader>[1]): InstallList {
  const parse = (json: string): NpmPackages | undefined => (JSON.parse(json) as { packages?: NpmPackages }).packages;
  const installed = Object.entries(parse(text) as NpmPackages).filter(([path]) => path.includes('node_modules/'));
  const locked = ignoreErrors(() =>
    parse(readLockfile('npm-shrinkwrap.json') ?? readLockfile('package-lock.json') ?? ''),
  );
  const differs = ([path, { version, integrity }]: (typeof installed)[number]): boolean =>
    locked?.[path]?.version !== version || Boolean(integrity && (locked?.[path]?.integrity ?? integrity) !== integrity);
  const [path, other] = (locked && installed.find(differs)) ?? [];
  return {
    packages: installed.map(
      ([path, { version, integrity, resolved }]) => `${path} ${version} ${integrity ?? resolved}`,
    ),
    mismatch: path && `${path.split('node_modules/').at(-1)}@${other?.version}`,
  };
}

function pnpm(text: string, readLockfile: Parameters<Reader>[1]): InstallList {
  const lockfile = readLockfile('pnpm-lock.yaml')?.replaceAll('\r', '');
  const entries = [...text.matchAll(/^ {2}'?\/?(\S.*?)'?:\n {4}resolution: .*/gm)];
  const mismatch = entries.find(([entry]) => lockfile?.includes(entry) === false)?.[1];
  return { packages: [digest(text)], mismatch };
}

function yarnClassic(text: string, readLockfile: Parameters<Reader>[1]): InstallList {
  const { lockfileEntries, flags } = JSON.parse(text) as { lockfileEntries: Record<string, string>; flags: string[] };
  const lockfile = readLockfile('yarn.lock');
  const entries = Object.entries(lockfileEntries);
  const mismatch = entries.find(([, resolved]) => resolved && lockfile?.includes(resolved) === false)?.[0];
  return { packages: [...flags, ...entries.map((entry) => entry.join(' '))], mismatch };
}

function yarnState(text: string, readLockfile: Parameters<Reader>[1]): InstallList {
  const locators = [...text.matchAll(/^(?:\? )?"(.+@.+)":?$/gm)].map(([, locator = '']) => locator);
  return { packages: [digest(text)], mismatch: notInYarnLock(locators, readLockfile('yarn.lock')) };
}

type Registry = [name: string | null, [reference: string, { packageLocation: string; linkType: string }][]][];

function plugAndPlay(text: string, readLockfile: Parameters<Reader>[1]): InstallList {
  const { packageRegistryData } = JSON.parse(text) as { packageRegistryData: Registry };
  const all = packageRegistryData.flatMap(([name, versions]) =>
    versions.flatMap(([reference, about]) => (name ? { name, reference, ...about } : [])),
  );
  const linked = all.filter(({ reference }) => /^(workspace|portal|link):/.test(reference));
  const locators = all.map(({ name, reference }) => `${name}@${reference}`);
  return {
    // The name of a package's archive has its checksum. The folder is wherever this machine keeps its cache.
    packages: all.map((entry) =>
      JSON.stringify({ ...entry, packageLocation: /[^/]*\.zip/.exec(entry.packageLocation) }),
    ),
    mismatch: notInYarnLock(locators, readLockfile('yarn.lock')),
    links: Object.fromEntries(linked.map(({ name, packageLocation }) => [name, packageLocation])),
  };
}

function inlinedState(script: string): string {
  const start = script.indexOf("'", script.indexOf('const RAW_RUNTIME_STATE ='));
  return script.slice(start + 1, script.indexOf("}';\n", start) + 1).replace(/\\(\n|['\\])/g, '$1');
}

function notInYarnLock(locators: readonly string[], lockfile: string | undefined): string | undefined {
  const resolutions = new Set([...(lockfile ?? '').matchAll(/^ {2}resolution: "(.*)"/gm)].map((match) => match[1]));
  const plain = locators.map((locator) => locator.replace(/@virtual:[^#]*#/, '@'));
  return resolutions.size > 0 ? plain.find((locator) => !resolutions.has(locator)) : undefined;
}
