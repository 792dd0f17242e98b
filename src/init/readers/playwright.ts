import { posix } from 'node:path';
import { isPlainObject } from '../../support/values.js';
import type { Project } from '../project/project.js';
import { localAddress, type StatedServer } from './statements.js';
import { readDefaultExport } from './static-value.js';

export interface PlaywrightConfig {
  file: string;
  testDir?: string;
  baseUrl?: string;
  /** Missing if the config has a `webServer` that cannot be read. */
  servers?: StatedServer[];
  /** Playwright uses the servers as they are if they are running already. */
  reusesServers: boolean;
}

/** `env` has the variables that count as set. By default that is `CI`, because a build should do what CI does. */
export async function readPlaywright(
  project: Project,
  named?: string,
  env: object = { CI: 'true' },
): Promise<PlaywrightConfig | undefined> {
  const file = named ?? project.entries.find((name) => /^playwright\.config\.[cm]?[jt]s$/.test(name));
  if (file === undefined) return undefined;
  const config = objectIn(await readDefaultExport(project.read(file), env).catch(() => undefined));
  const inProject = (path: unknown): string => posix.join(posix.dirname(file), textIn(path) ?? '.').replace(/\/$/, '');
  const baseUrl = textIn(objectIn(config.use).baseURL);

  const entries = [config.webServer ?? []].flat().map(objectIn);
  const servers = entries.flatMap(({ command, url, port, cwd, env, timeout }): StatedServer | [] => {
    if (typeof command !== 'string') return [];
    const variables = Object.entries(objectIn(env)).flatMap(([name, value]): [string, string][] => {
      const text = textIn(value);
      return text === undefined || name === 'CI' ? [] : [[name, text]];
    });
    return {
      start: command,
      source: `webServer in ${file}`,
      ...localAddress(textIn(url ?? port) ?? baseUrl ?? ''),
      cwd: inProject(cwd) === '.' ? undefined : inProject(cwd),
      env: Object.fromEntries(variables),
      timeout: Number(timeout) || undefined,
    };
  });
  const isWhole =
    servers.length === entries.length && (servers.length > 0 || !/\bwebServer\b/.test(project.code(file)));
  return {
    file,
    testDir: config.testDir === undefined ? undefined : inProject(config.testDir),
    baseUrl,
    servers: isWhole ? servers : undefined,
    reusesServers: isWhole && entries.every(({ reuseExistingServer }) => reuseExistingServer),
  };
}

const objectIn = (value: unknown): Record<string, unknown> => (isPlainObject(value) ? value : {});
const textIn = (value: unknown): string | undefined =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
