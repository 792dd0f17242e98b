import { resolve } from 'node:path';
import type { TaskContext } from 'slipway';
import { writeAtomically } from '../../src/support/file-system.js';
import { quoteArgument } from '../../src/support/shell.js';
import { countOf } from '../../src/support/words.js';
import { isServiceUrl, isValidUrl } from '../support/urls.js';
import type { Case } from './case.js';
import { Client } from './client.js';
import type { BaselineOptions } from './options.js';
import { junitReport, resultText, type Result } from './report.js';
import { requestFor } from './request.js';
import { ResponseChecker, type Folders, type Verdict } from './response-checker.js';

const DEFAULT_REQUEST_TIMEOUT = 30_000;

export interface Suite extends Pick<BaselineOptions, 'url' | 'filters' | 'failOn' | 'requestTimeout' | 'insecure'> {
  cases: Case[] | string;
}

/** Sends every case in order, and throws at the end if any failed. */
export async function runSuite(suite: Suite, places: Folders & { junit: string }, ctx: TaskContext): Promise<void> {
  const unknown = ctx.args.find((argument) => argument !== '--update');
  if (unknown !== undefined)
    throw new Error(`it does not know the argument "${unknown}". The only argument is --update.`);
  const update = ctx.args.length > 0;
  if (update) ctx.doNotRecord('--update always runs');
  const cases =
    typeof suite.cases === 'string'
      ? await (await import('./xml-cases.js')).readCases(resolve(ctx.cwd, suite.cases))
      : suite.cases;

  const addresses = serviceAddresses([suite.url ?? '', ...cases.map(({ path }) => path)], ctx);
  const client = new Client({
    timeout: suite.requestTimeout ?? DEFAULT_REQUEST_TIMEOUT,
    insecure: suite.insecure,
    signal: ctx.signal,
    onRequest({ origin }) {
      if (addresses.some((address) => address.origin === origin)) return;
      ctx.doNotRecord(`it sends requests to ${origin}, which is not a service of this build and may have changed`);
    },
  });
  const checker = new ResponseChecker({
    folders: places,
    filters: (suite.filters ?? []).map((pattern) => ({ pattern })),
    failOn: [suite.failOn ?? []].flat().map((pattern) => ({ pattern })),
    addresses,
    fill: ctx.resolve,
    mask: ctx.mask,
    update,
  });
  // A file system may find a copy under a spelling that the input pattern does not match.
  ctx.addInputs(cases.map((given) => checker.copyOf(given)));

  const runCase = async (given: Case): Promise<Verdict> => {
    try {
      const expectsRedirect = given.status >= 300 && given.status < 400;
      return await checker.check(given, await client.send(requestFor(given, suite.url, ctx.resolve), !expectsRedirect));
    } catch (error) {
      ctx.signal.throwIfAborted();
      return { verdict: 'FAIL', message: (error as Error).message };
    }
  };
  const results: Result[] = [];
  for (const given of cases) {
    ctx.signal.throwIfAborted();
    const start = performance.now();
    const { message, details, ...verdict } = await runCase(given);
    const result = {
      ...verdict,
      name: ctx.mask(given.name),
      message: message && ctx.mask(message),
      details: details && ctx.mask(details),
      seconds: (performance.now() - start) / 1000,
    };
    results.push(result);
    ctx.log(resultText(result));
  }
  await writeAtomically(places.junit, junitReport(ctx.name, results));
  throwIfFailed(results, update, ctx.name);
}

function serviceAddresses(urls: string[], ctx: TaskContext): URL[] {
  const filled = urls.filter(isServiceUrl).map((url) => ctx.resolve(url));
  const origins = filled.filter(isValidUrl).map((url) => new URL(url).origin);
  return [...new Set(origins)].map((origin) => new URL(origin));
}

function throwIfFailed(results: Result[], update: boolean, taskName: string): void {
  const failed = results.filter(({ verdict }) => verdict === 'FAIL');
  if (failed.length === 0) return;
  const names = failed.slice(0, 5).map(({ name }) => name);
  const more = failed.length > names.length ? ` and ${failed.length - names.length} more` : '';
  const counts = `${failed.length} of ${countOf(results.length, 'case')}`;
  const acceptable = failed.some(({ fixedByUpdate }) => fixedByUpdate);
  const hint = acceptable
    ? ` If the responses are right, accept them with: run ${quoteArgument(taskName)} -- --update`
    : '';
  throw new Error(`${counts} failed: ${names.join(', ')}${more}.${update ? ' Their copies were not written.' : hint}`);
}
