import { isObject } from '../../src/support/values.js';
import { patternOf, type Request } from './protocol.js';

/** The parts of Playwright's config that the task changes. A project has the same ones. */
interface Config {
  name?: string;
  use?: object;
  outputDir?: string;
  webServer?: unknown;
  testIgnore?: unknown;
  dependencies?: string[];
  teardown?: string;
  projects?: Config[];
}

/** Returns the config that a module exports, as the task needs it. Playwright reports one that is not valid. */
export function adaptConfig(exported: unknown, request: Request): unknown {
  const { url, outputDir } = request;
  const pattern = patternOf(request);
  const given = isObject(exported) && 'default' in exported ? exported.default : exported;
  if (!isObject(given)) return given;
  const config: Config = given;
  const projects = Array.isArray(config.projects) && config.projects.every(isObject) ? config.projects : undefined;
  // The tests in the tree need their set-up and teardown projects, wherever those are.
  const needed = projects?.flatMap(({ dependencies, teardown }) => [dependencies, teardown].flat()) ?? [];
  const adapt = (part: Config): Config => ({
    ...part,
    ...(url && { webServer: undefined, use: { ...part.use, baseURL: url } }),
  });
  const limitToTree = (part: Config): Config => {
    if (!pattern) return part;
    const outside = new RegExp(`^(?!${pattern})`);
    return { ...part, testIgnore: [part.testIgnore ?? config.testIgnore ?? [], outside].flat() };
  };
  const use = { trace: 'retain-on-failure', screenshot: 'only-on-failure', ...config.use };
  const whole = adapt({ ...config, use, outputDir: config.outputDir ?? outputDir });
  if (!projects) return limitToTree(whole);
  const isNeeded = ({ name }: Config): boolean => name !== undefined && needed.includes(name);
  return { ...whole, projects: projects.map((part) => (isNeeded(part) ? adapt(part) : limitToTree(adapt(part)))) };
}
