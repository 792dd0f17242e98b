import fs from 'node:fs';
import type { Debugger, Profiler } from 'node:inspector';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ignoreErrors } from '../../support/errors.js';
import type { CoverageReport, ScriptExecution } from '../coverage-folder.js';

const { readFileSync } = fs;
const INSTALLED = /[\\/]node_modules[\\/]/;
const TYPESCRIPT = /\.[cm]?tsx?$/;
const TSX = /(^|[\s\\/="])tsx([\s\\/"]|$)/;

/** Starts counting what this thread executes. The result returns the counts since it was last called. */
export function startProfiler(preload: string): () => CoverageReport {
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  // A session with its own thread answers at once.
  const post = <Result>(method: string, parameters?: object): Result => {
    let answer: { error: Error | null; result?: object } = { error: new Error(`${method} gave no answer`) };
    session.post(method, parameters, (error, result) => (answer = { error, result }));
    if (answer.error) throw answer.error;
    return answer.result as Result;
  };
  post('Profiler.enable');
  // Without the counts, V8 reports a function only the first time that it runs.
  post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  const stringified = watchToString();
  const loader = TSX.test([...process.execArgv, process.env.NODE_OPTIONS].join(' ')) ? 'tsx' : undefined;
  const compiledCode = new Map<string, string | undefined>();

  return () => {
    const { result } = post<Profiler.TakePreciseCoverageReturnType>('Profiler.takePreciseCoverage');
    const own = result.flatMap(({ url, ...script }) => {
      const path = ownPathOf(url, preload);
      return path ? { path, ...script } : [];
    });
    const unseen = own.filter(({ scriptId }) => !compiledCode.has(scriptId));
    // Whoever takes the counts also resets them. The run of a script's top level is then missing.
    if (unseen.some(({ functions: [top] }) => top?.functionName !== '' || top.ranges[0]?.startOffset !== 0))
      throw new Error('another tool has taken the counts');
    // The debugger is slow to start, so it is asked only about a script that a loader may have changed.
    const doubtful = unseen.filter(({ scriptId, path, functions: [top] }) => {
      compiledCode.set(scriptId, undefined);
      return TYPESCRIPT.test(path) || top?.ranges[0]?.endOffset !== textOf(path)?.length;
    });
    if (doubtful.length > 0) post('Debugger.enable');
    for (const { scriptId, path } of doubtful) {
      const { scriptSource } = post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId });
      if (scriptSource !== textOf(path)) compiledCode.set(scriptId, scriptSource);
    }
    if (doubtful.length > 0) post('Debugger.disable');
    const scripts = own.map(({ path, scriptId, functions }): ScriptExecution => {
      return { path, compiled: compiledCode.get(scriptId), loader, functions };
    });
    return { scripts, stringified: [...stringified] };
  };
}

/** Calls `loaded` for each of the project's scripts that this thread compiles. */
export function watchLoadedScripts(preload: string, loaded: (path: string) => void): void {
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => {
    const path = ownPathOf(params.url, preload);
    if (path) loaded(path);
  });
  session.post('Debugger.enable');
  session.post('Debugger.setSkipAllPauses', { skip: true });
}

function ownPathOf(url: string, preload: string): string | undefined {
  const path = url.startsWith('file:') ? ignoreErrors(() => fileURLToPath(url)) : url;
  return path && isAbsolute(path) && path !== preload && !INSTALLED.test(path) ? path : undefined;
}

function textOf(path: string): string | undefined {
  return ignoreErrors(() => readFileSync(path, 'utf8'));
}

/** A function's text can matter although the function never runs here, as when it is sent to a browser or a worker. */
function watchToString(): Set<string> {
  const texts = new Set<string>();
  const prototype = Function.prototype as { toString: () => string };
  // A proxy still looks like a native function.
  prototype.toString = new Proxy(prototype.toString, {
    apply(original, self: unknown) {
      const text = Reflect.apply(original, self, []);
      texts.add(text);
      return text;
    },
  });
  return texts;
}
