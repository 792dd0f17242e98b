import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { ExecOptions, TaskContext, TestFileList } from 'slipway';
import { writeAtomically } from '../../src/support/file-system.js';
import { readJsonOrEmpty } from '../../src/support/json.js';
import { junitXml, type TestCase } from '../support/junit.js';
import type { RunResult } from './protocol.js';
import type { Suite } from './suite.js';

/** With one of these, a runner prints something and runs no test. */
const ONLY_PRINTS = /^(-h|--(help|version|list|list-?tests|show-?config|clear-?cache))$/i;
/** These select tests by what git or an earlier run says, and neither is an input. */
const SELECTS_BY_HISTORY =
  /^(-[of]|--(only-?(changed|failures)|changed-?(since|files-?with-?ancestor)|last-?(commit|failed)))(=|$)/i;

export function resultFileOf({ resultsFolder }: Suite): string {
  return join(resultsFolder, 'result.json');
}

export interface Invocation {
  runner: string;
  command: string[];
  env?: ExecOptions['env'];
}

/** Asks a test runner that has a reporter of Slipway's in it for its test files. */
export async function listReported(
  ctx: TaskContext,
  suite: Suite,
  { runner, command, env }: Invocation,
): Promise<TestFileList> {
  const printing = ctx.args.find((argument) => ONLY_PRINTS.test(argument));
  if (printing)
    throw new Error(`${printing} runs no test, so it does not work with "isolate". Give it to ${runner} directly.`);
  if (ctx.args.some((argument) => SELECTS_BY_HISTORY.test(argument))) ctx.doNotRecord('');
  const resultFile = resultFileOf(suite);
  rmSync(resultFile, { force: true });
  const { exitCode, stdout, stderr } = await ctx.exec(command, { env, allowFailure: true, quiet: true });
  const { listing, problem } = readJsonOrEmpty<RunResult>(resultFile);
  rmSync(resultFile, { force: true });
  if (listing && !problem && exitCode === 0) return listing;
  ctx.log(`${stdout}\n${stderr}`.trim());
  throw new Error(problem ?? `${runner} could not list its test files, and exited with status ${exitCode}`);
}

/** Runs a test runner that has a reporter of Slipway's in it, and writes the JUnit report. */
export async function runReported(ctx: TaskContext, suite: Suite, { runner, command, env }: Invocation): Promise<void> {
  const flag = ctx.args.find((argument) => SELECTS_BY_HISTORY.test(argument));
  if (flag) ctx.doNotRecord(`${flag} may select other tests each time`);
  const resultFile = resultFileOf(suite);
  rmSync(resultFile, { force: true });
  try {
    const { exitCode } = await ctx.exec(command, { env, allowFailure: true });
    const { cases, problem } = readJsonOrEmpty<RunResult>(resultFile);
    const onlyPrints = ctx.args.some((argument) => ONLY_PRINTS.test(argument));
    if (cases ?? onlyPrints) await writeReport(ctx, suite, onlyPrints ? [] : (cases ?? []));
    if (problem ?? exitCode !== 0) throw new Error(problem ?? `${runner} exited with status ${exitCode}`);
    if (!cases && !onlyPrints) throw new Error(`${runner} exited before its run was over`);
  } finally {
    // The secrets in it are not masked.
    rmSync(resultFile, { force: true });
  }
}

export function writeReport(ctx: TaskContext, { junitFile }: Suite, cases: TestCase[]): Promise<void> {
  const clean = (text = ''): string => ctx.mask(stripVTControlCharacters(text));
  const cleaned = cases.map((test) => {
    const message = clean(test.message);
    return { ...test, name: clean(test.name), message, details: message };
  });
  return writeAtomically(junitFile, junitXml(ctx.name, cleaned));
}

export function refuseWatchMode(runner: string, args: readonly string[]): void {
  const flag = args.find((argument) => /^--watch(-?all|-path(=.*)?)?(=true)?$/i.test(argument));
  if (!flag) return;
  throw new Error(
    `${runner} would never end with ${flag}. Put --watch before the task's name to use Slipway's watch mode.`,
  );
}
