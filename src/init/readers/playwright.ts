import { dirname, resolve } from 'node:path';
import { relativePath } from '../../support/paths.js';
import { isPlainObject } from '../../support/values.js';
import type { Project } from '../project/project.js';
import type { Environment } from '../project/shell-commands.js';
import { localAddress, type StatedServer } from './statements.js';
import { readExports } from './static-value.js';

export interface PlaywrightConfig {
  file: string;
  testDir?: string;
  baseUrl?: string;
  /** Missing if the config has a `webServer` that cannot be read. */
  servers?: StatedServer[];
}

/** `inherited` is what the script gives Playwright, which passes it on to the servers. */
export async function readPlaywright(
  project: Project,
  named?: string,
  inherited?: Environment,
): Promise<PlaywrightConfig | undefined> {
  const file = named ?? project.entries.find((name) => /^playwright\.config\.[cm]?[jt]s$/.test(name));
  if (file === undefined) return undefined;
  const readWith = async (env: object) =>
    objectIn((await readExports(file, project, { ...env, ...inherited?.env }).catch(() => undefined))?.default);
  // A build should do what CI does, unless CI starts the server in a step of its own.
  const forCi = await readWith({ CI: 'true' });
  const config = forCi.webServer ? forCi : await readWith({});
  const inProject = (path: unknown): string =>
    relativePath(project.folder, resolve(project.folder, dirname(file), textIn(path) ?? '.'));
  const baseUrl = textIn(objectIn(config.use).baseURL);

  const entries = [config.webServer ?? []].flat().map(objectIn);
  const servers = entries.flatMap((entry): StatedServer | [] => {
    const { command, url, port, cwd, env, timeout } = entry;
    if (typeof command !== 'string' || ('cwd' in entry && typeof cwd !== 'string')) return [];
    const variables = Object.entries(objectIn(env)).flatMap(([name, value]): [string, string][] => {
      const text = textIn(value);
      return text === undefined || name === 'CI' ? [] : [[name, text]];
    });
    return {
      start: command,
      source: `webServer in ${file}`,
      ...localAddress(textIn(url ?? port) ?? baseUrl ?? ''),
      cwd: inProject(cwd) || undefined,
      env: { ...inherited?.env, ...Object.fromEntries(variables) },
      envFile: inherited?.envFile,
      timeout: Number(timeout) || undefined,
    };
  });
  const isWhole =
    servers.length === entries.length && (servers.length > 0 || !/\bwebServer\b/.test(project.code(file)));
  return {
    file,
    testDir: config.testDir === undefined ? undefined : inProject(config.testDir) || undefined,
    baseUrl,
    servers: isWhole ? servers : undefined,
  };
}

const objectIn = (value: unknown): Record<string, unknown> => (isPlainObject(value) ? value : {});
const textIn = (value: unknown): string | undefined =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
