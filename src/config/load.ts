import { dirname, resolve } from 'node:path';
import { hideLateValues, holdsLateValue } from '../define/late-values.js';
import { registry } from '../define/registry.js';
import { displayPath, relativePath } from '../support/paths.js';
import type { Build } from '../graph/build.js';
import { digest } from '../support/digest.js';
import { errorMessage, UserError } from '../support/errors.js';
import { loadPnp } from '../support/pnp.js';
import { BUILD_ID } from '../support/version.js';
import { checkOutputs } from './check-outputs.js';
import { collectBuild } from './collect.js';
import { compiledConfig } from './compiled-config.js';
import { evaluateConfigs } from './evaluate.js';
import { expectedConfigs, forgetProjectConfigs } from './find.js';
import { createLocator, type Locator } from './locate.js';
import { describeAt } from './location.js';
import { readProjects } from './projects.js';
import { guardConfigCode } from './guard-config-code.js';

export interface LoadedConfig {
  build: Build;
  locate: Locator;
  /** The configs and their local modules. */
  sources: string[];
}

/** Takes the result of `findConfigs`, and loads the outermost config whose projects include the nearest one. */
export async function loadBuild(
  [nearest, ...outer]: readonly [string, ...string[]],
  properties: ReadonlyMap<string, string>,
): Promise<LoadedConfig> {
  forgetProjectConfigs();
  for (const configFile of outer.toReversed()) {
    const config = await loadConfig(configFile, expectedConfigs(configFile), properties);
    const currentProject = relativePath(config.build.root, dirname(nearest));
    if (config.build.projects.has(currentProject)) return { ...config, build: { ...config.build, currentProject } };
  }
  return loadConfig(nearest, expectedConfigs(nearest), properties);
}

async function loadConfig(
  configFile: string,
  expected: string[],
  properties: ReadonlyMap<string, string>,
): Promise<LoadedConfig> {
  const root = dirname(configFile);
  // A relative path in a config's code means the same wherever the command was typed.
  process.chdir(root);
  loadPnp(root);
  const compilation = await compiledConfig(configFile, expected);
  const scriptName = `${configFile}.compiled.cjs`;
  const locate = createLocator(scriptName, compilation.sourceMap);
  registry.properties = properties;
  registry.propertiesRead.clear();
  try {
    const evaluated = await guardConfigCode(() => evaluateConfigs(compilation.code, scriptName));
    const { projects, missing } = readProjects(configFile, evaluated, locate);
    if (missing.length > 0) return await loadConfig(configFile, [...expected, ...missing], properties);
    const shared = JSON.stringify([BUILD_ID, [...properties].sort()]);
    const codeDigestOf = (file = ''): string =>
      digest(shared + (compilation.closures[relativePath(root, file)] ?? compilation.closures['']));
    const build: Build = { ...collectBuild(projects, locate, codeDigestOf), root, configFile, currentProject: '' };
    build.outputOwnersOf = checkOutputs(
      build,
      projects.map(({ file }) => file),
    );
    return { build, locate, sources: Object.keys(compilation.sources).map((path) => resolve(root, path)) };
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
