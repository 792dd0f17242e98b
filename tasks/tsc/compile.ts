import { realpathSync, rmSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { Project, TaskContext } from 'slipway';
import { kindOf } from '../../src/support/file-system.js';
import { readManifest, requirePackage } from '../../src/support/packages.js';
import { pathFrom } from '../../src/support/paths.js';
import { withoutVirtualFolder } from '../../src/support/pnp.js';
import type { Tsconfig } from '../../src/support/tsconfig.js';
import { countOf } from '../../src/support/words.js';
import { foundInputs } from './inputs.js';

const EMITTED = 'TSFILE: ';
// They come after the user's arguments, because the task's inputs and outputs depend on these lists.
const LISTING_FLAGS = ['--listFiles', '--listEmittedFiles', '--explainFiles', 'false'];
const CHANGES_SOURCES = /^(--?(allowJs|checkJs|project|p|rootDirs|typeRoots|baseUrl)$|@)/i;

/** Runs the project's own compiler on one tsconfig. Returns the files that it wrote, and an error if it failed. */
export async function compile(
  ctx: TaskContext,
  project: Project,
  config: Tsconfig,
): Promise<{ emitted: string[]; error?: Error }> {
  if (ctx.args.some((argument) => /^--?w(atch)?$/i.test(argument))) {
    throw new Error(`tsc would never end with --watch. Use: run --watch ${ctx.name}`);
  }
  const widening = ctx.args.find((argument) => CHANGES_SOURCES.test(argument));
  if (widening) ctx.doNotRecord(`${widening} can change which files tsc reads`);
  const compiler = realpathSync(requirePackage('typescript', dirname(config.file)));
  const { bin = {} } = readManifest(compiler);
  const program = join(compiler, typeof bin === 'string' ? bin : (bin.tsc ?? Object.values(bin)[0] ?? 'bin/tsc'));
  const buildInfo = prepareBuildInfo(project, config);
  const flags = [...ctx.args, ...LISTING_FLAGS, ...(buildInfo ? ['--tsBuildInfoFile', buildInfo] : [])];
  const { exitCode, stdout, stderr } = await ctx.exec([process.execPath, program, '--project', config.file, ...flags], {
    quiet: true,
    allowFailure: true,
  });

  const read: string[] = [];
  const emitted: string[] = [];
  const messages: string[] = [];
  for (const line of `${stdout}\n${stderr}`.split(/\r?\n/)) {
    if (line.startsWith(EMITTED)) emitted.push(resolve(ctx.cwd, line.slice(EMITTED.length)));
    else if (isAbsolute(line) && kindOf(line)) read.push(withoutVirtualFolder(resolve(line)));
    else messages.push(line);
  }
  const gone = messages.find((line) => isAbsolute(line) && /^[^:]*(:[\\/][^:]*)?\.([cm]?[jt]sx?|json)$/.test(line));
  if (gone) ctx.doNotRecord(`tsc read ${gone}, which Slipway could not find afterwards`);
  const report = messages.join('\n').trimEnd();
  if (report) ctx.log(report);
  ctx.addInputs(foundInputs(project.folder, [...read, ...config.chain], compiler));
  return {
    emitted: emitted.filter((file) => file !== buildInfo),
    error:
      exitCode === 0 ? undefined : new Error(describeFailure(pathFrom(project.folder, config.file), report, exitCode)),
  };
}

/** An incremental compiler skips files that it wrote before, so the build info is kept only with `noEmit`. */
function prepareBuildInfo({ folder, resultsFolder }: Project, { file, options }: Tsconfig): string | undefined {
  if (!options.incremental && !options.composite) return undefined;
  const buildInfo = join(folder, resultsFolder, `${encodeURIComponent(pathFrom(folder, file))}.tsbuildinfo`);
  if (!options.noEmit) rmSync(buildInfo, { force: true });
  return buildInfo;
}

function describeFailure(tsconfig: string, report: string, exitCode: number): string {
  const errors = report.match(/\bTS\d+: /g)?.length ?? 0;
  if (errors === 0) return `tsc exited with status ${exitCode} on ${tsconfig}`;
  const hint = report.includes('TS6305')
    ? '. A referenced project is not built: depend on its task, or set "build: true"'
    : '';
  return `tsc found ${countOf(errors, 'error')} in the project ${tsconfig}${hint}`;
}
