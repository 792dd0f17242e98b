import { dirname, resolve } from 'node:path';
import { hideLateValues, holdsLateValue } from '../define/late-values.js';
import { registry } from '../define/registry.js';
import { displayPath, foldersUpFrom, relativePath } from '../support/paths.js';
import type { Build } from '../graph/build.js';
import { digest } from '../support/digest.js';
import { errorMessage, UserError } from '../support/errors.js';
import { loadPnp } from '../support/pnp.js';
import { BUILD_ID } from '../support/version.js';
import { checkNamesDiffer } from './check-names.js';
import { checkOutputs } from './check-outputs.js';
import { collectBuild } from './collect.js';
import { compiledConfig } from './compiled-config.js';
import { evaluateConfigs } from './evaluate.js';
import { projectListings } from './find.js';
import { createLocator, type Locator } from './locate.js';
import { describeAt } from './location.js';
import { linkPackages } from './package-projects.js';
import { prepare } from './prepare.js';
import { readProjects } from './projects.js';
import { guardConfigCode } from './guard-config-code.js';

export interface LoadedConfig {
  build: Build;
  locate: Locator;
  /** The configs, their local modules, and the files that list a workspace's packages. */
  sources: string[];
  warnings: string[];
}

/** Takes the result of `findConfigs`, and loads the outermost config whose projects include the nearest one. */
export async function loadBuild(
  [nearest, ...outer]: readonly [string, ...string[]],
  properties: ReadonlyMap<string, string>,
  startFolder = dirname(nearest),
): Promise<LoadedConfig> {
  projectListings.clear();
  const startedIn = (config: LoadedConfig, configProject: string): LoadedConfig => {
    const { root, projects } = config.build;
    // A package is a project even if it has no config.
    const currentProject = foldersUpFrom(startFolder)
      .map((folder) => relativePath(root, folder))
      .find((path) => path === configProject || projects.get(path)?.fromScripts);
    return { ...config, build: { ...config.build, currentProject: currentProject ?? configProject } };
  };
  for (const configFile of outer.toReversed()) {
    const config = await loadConfig(configFile, [], properties);
    const project = relativePath(config.build.root, dirname(nearest));
    if (config.build.projects.has(project)) return startedIn(config, project);
  }
  return startedIn(await loadConfig(nearest, [], properties), '');
}

/** `unexpected` has the configs that only an evaluation has shown to be in the build. */
async function loadConfig(
  configFile: string,
  unexpected: string[],
  properties: ReadonlyMap<string, string>,
): Promise<LoadedConfig> {
  const root = dirname(configFile);
  // A relative path in a config's code means the same wherever the command was typed.
  process.chdir(root);
  loadPnp(root);
  const { configs, workspace, compilation: stored } = await prepare(configFile);
  const compilation = await compiledConfig(configFile, [...new Set([...configs, ...unexpected])], stored);
  const scriptName = `${configFile}.compiled.cjs`;
  const locate = createLocator(scriptName, compilation.sourceMap);
  registry.properties = properties;
  registry.propertiesRead.clear();
  try {
    const evaluated = await guardConfigCode(() => evaluateConfigs(compilation.code, scriptName));
    const { projects, missing, graphs } = await readProjects(configFile, evaluated, locate, workspace);
    if (missing.length > 0) return await loadConfig(configFile, [...unexpected, ...missing], properties);
    const shared = JSON.stringify([BUILD_ID, [...properties].sort()]);
    // No code of the configs has a part in the task for a package's script.
    const codeDigestOf = (file = ''): string =>
      file.endsWith('package.json')
        ? BUILD_ID
        : digest(shared + (compilation.closures[relativePath(root, file)] ?? compilation.closures['']));
    const build: Build = { ...collectBuild(projects, locate, codeDigestOf), root, configFile, currentProject: '' };
    checkNamesDiffer(build);
    build.outputOwnersOf = checkOutputs(
      build,
      projects.map(({ file }) => file),
    );
    const warnings = graphs.flatMap((graph) => linkPackages(build, graph));
    const modules = Object.keys(compilation.sources).map((path) => resolve(root, path));
    return { build, locate, warnings, sources: [...modules, ...graphs.flatMap(({ sources }) => sources)] };
  } catch (error) {
    throw explain(error, configFile, locate);
  }
}

/** Turns an error thrown by a config's code into a message that shows the line. */
export function explain(error: unknown, configFile: string, locate: Locator): UserError {
  if (error instanceof UserError) return error;
  const location = locate(error);
  const message = hideLateValues(errorMessage(error)) + hintFor(error);
  return new UserError(location ? describeAt(location, message) : `${displayPath(configFile)}: ${message}`);
}

function hintFor(error: unknown): string {
  if (holdsLateValue(error)) return ". A service's address is not known yet, so join it as text: `${server.url}/path`.";
  // In a bundle, reading a constant before its definition returns undefined instead of throwing.
  return /of undefined \(reading '(url|host|ports?)'\)/.test(errorMessage(error))
    ? '. Is a service used above its definition? Move it up.'
    : '';
}
