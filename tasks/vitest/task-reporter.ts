import { realpathSync } from 'node:fs';
import { isAbsolute, join, posix, sep } from 'node:path';
import picomatch from 'picomatch';
import type { TestModule, TestProject, Vitest } from 'vitest/node';
import { kindOf, writeAtomically } from '../../src/support/file-system.js';
import { isWithin, pathFrom } from '../../src/support/paths.js';
import { withoutVirtualFolder } from '../../src/support/pnp.js';
import { patternFor } from '../support/patterns.js';
import { writeResult } from '../test-runner/protocol.js';
import { SETTINGS_FILE, type Request, type Settings } from './protocol.js';
import { recordRequiredFiles } from './required-files.js';
import { writtenPaths } from './written-paths.js';

/** A vitest reporter that prints nothing. It selects the test files, and records what the run read. */
export class TaskReporter {
  problem?: string;
  modules?: string[];
  sought: string[] = [];
  #vitest?: Vitest;
  #isIdle = false;
  #requiredFiles = (): string[] => [];
  readonly #baseUrl = process.env.BASE_URL;

  constructor(
    private readonly request: Request,
    private readonly filters: string[],
  ) {}

  async onInit(vitest: Vitest): Promise<void> {
    this.#vitest = vitest;
    await this.#recordSettings(vitest);
    // An isolated task is observed, which shows those files too.
    if (!this.request.file && !this.request.listTo)
      this.#requiredFiles = recordRequiredFiles(vitest, this.request.resultsFolder);
    for (const project of vitest.projects) this.#limitToTree(project);
    this.#keepBaseUrl(vitest);
    if ((await vitest.globTestSpecifications()).length === 0) {
      const tree = pathFrom(process.cwd(), this.request.tree);
      const include = [...new Set(vitest.projects.flatMap(({ config }) => config.include))].join(', ');
      this.problem = `there is no test in ${tree}: no file there matches vitest's "include" (${include}).`;
    } else await this.#fitShard(vitest);
    if (this.request.listTo) await this.#listAndExit(vitest, this.request.listTo);
  }

  onTestRunEnd(testModules: readonly TestModule[]): void {
    const vitest = this.#vitest as Vitest;
    this.sought = [
      ...vitest.projects.flatMap(({ vite }) => envFilesOf(vite.config)),
      ...testModules.map(({ moduleId, project }) =>
        vitest.snapshot.resolvePath(moduleId, { config: project.serializedConfig }),
      ),
    ];
    const files = [vitest, ...vitest.projects].flatMap(({ vite }) => [
      ...vite.config.configFileDependencies,
      ...vite.moduleGraph.fileToModulesMap.keys(),
      ...Object.values(vite.environments ?? {}).flatMap(({ moduleGraph }) => [...moduleGraph.fileToModulesMap.keys()]),
    ]);
    this.modules = [...new Set([...files, ...this.#requiredFiles()].map(withoutVirtualFolder))].filter(
      (file) => !file.includes('/node_modules/') && kindOf(file) === 'file',
    );
  }

  /** `--dir` only moves the start of the `include` patterns, and a filter matches anywhere in a path. */
  #limitToTree(project: TestProject): void {
    const trees = [this.request.tree, realpathSync(this.request.tree)];
    const only = this.request.file?.replaceAll(sep, '/');
    // Slipway's trash may hold old tests.
    const belongs = (file: string): boolean =>
      !this.#isIdle &&
      file === (only ?? file) &&
      trees.some((tree) => isWithin(tree, file) && !/(^|\/)\.slipway\//.test(pathFrom(tree, file)));
    const glob = project.globTestFiles.bind(project);
    project.globTestFiles = async (filters) => {
      // A search would make the names of all the other test files an input of this one.
      if (only && !project.config.typecheck.enabled)
        return { testFiles: project.matchesTestGlob(only) ? [only] : [], typecheckTestFiles: [] };
      const { testFiles, typecheckTestFiles } = await glob(filters);
      return { testFiles: testFiles.filter(belongs), typecheckTestFiles: typecheckTestFiles.filter(belongs) };
    };
  }

  async #listAndExit(vitest: Vitest, resultFile: string): Promise<void> {
    const files = (await vitest.getRelevantTestSpecifications(this.filters)).map(({ moduleId }) => moduleId);
    const isWrong = files.length === 0 && !vitest.config.passWithNoTests;
    const problem =
      this.problem ?? (isWrong ? `no test file has ${this.filters.join(' or ')} in its path.` : undefined);
    writeResult(resultFile, { listing: { files }, problem });
    process.exit();
  }

  /** Vitest refuses more shards than files. The first shards then get a file each, and the rest none. */
  async #fitShard(vitest: Vitest): Promise<void> {
    const { shard } = vitest.config;
    const files = shard ? (await vitest.getRelevantTestSpecifications(this.filters)).length : 0;
    if (!shard || files === 0 || shard.count <= files) return;
    shard.count = files;
    this.#isIdle = shard.index > files;
    if (this.#isIdle) vitest.config.passWithNoTests = true;
  }

  /** Vite has put its own base path in BASE_URL by now. */
  #keepBaseUrl({ projects }: Vitest): void {
    if (this.#baseUrl === undefined) return;
    process.env.BASE_URL = this.#baseUrl;
    for (const { config } of projects) config.env = { ...config.env, BASE_URL: this.#baseUrl };
  }

  async #recordSettings(vitest: Vitest): Promise<void> {
    const { folder, tree, resultsFolder } = this.request;
    const settings: Settings = {
      written: writtenPaths(vitest)
        .filter(({ path, glob }) => isWithin(folder, path) && (glob ?? !isWithin(path, tree)))
        .map(({ path, glob }) => posix.join(patternFor(folder, path), glob ?? '.').replace(/^!/, './!')),
      include: vitest.projects.flatMap(({ config: { root, dir, include, includeSource = [] } }) =>
        [...include, ...includeSource]
          .filter((glob) => /^[^!]/.test(glob))
          .map((glob) => (isAbsolute(glob) ? pathFrom(dir || root, glob) : glob))
          .map((glob) => ({
            base: pathFrom(folder, dir || root),
            source: picomatch.makeRe(glob, { dot: true }).source,
          })),
      ),
      envPrefixes: [vitest, ...vitest.projects].flatMap(({ vite }) => vite.config.envPrefix ?? []),
    };
    await writeAtomically(join(resultsFolder, SETTINGS_FILE), JSON.stringify(settings));
  }
}

/** Vite's `envDir` may be outside the project, or in a folder that git ignores. */
function envFilesOf({ envDir, mode }: { envDir: string | false; mode: string }): string[] {
  const names = ['.env', '.env.local', `.env.${mode}`, `.env.${mode}.local`];
  return envDir ? names.map((name) => join(envDir, name)) : [];
}
