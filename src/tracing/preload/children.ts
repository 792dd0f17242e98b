import childProcess from 'node:child_process';
import workerThreads from 'node:worker_threads';
import { ignoreErrors } from '../../support/errors.js';
import type { Variables } from '../../support/shell.js';
import { findProgram, programKind } from '../find-program.js';
import { keepingPreload, withLineKeepingPreload } from '../node-options.js';
import { preloadVariables } from '../protocol.js';
import { intercept, isObject } from './intercept.js';
import { reportFiles, reportOnce } from './report.js';
import { unwatched } from './variables.js';

const SHELL = /(^|[\\/])((ba|da|k|z|a)?sh|cmd|powershell|pwsh)(\.exe)?$/i;

/** Reports the shell lines that this process starts, and passes the preload on to children with variables of their own. */
export function watchChildren(preload: string, coverageFolder?: string): void {
  const withPreload = (given: unknown): Variables => {
    const env: Variables = {};
    const source = unwatched(given) as Variables;
    // Node passes on inherited properties too.
    for (const name in source) env[name] = source[name];
    return { ...env, ...preloadVariables(env, preload, reportFiles, coverageFolder) };
  };

  // Every asynchronous way to start a process ends here.
  intercept(childProcess.ChildProcess.prototype, 'spawn', (call, args) => {
    ignoreErrors(() => {
      const options = args[0] as { file: string; args: string[]; envPairs: string[]; cwd?: string };
      noteChild(options.file, options.args.slice(1), options);
      options.args = withLineKeepingPreload(options.args, preload);
      const pairs = options.envPairs.map((pair) => /^(.[^=]*)=(.*)$/s.exec(pair)?.slice(1) ?? [pair, '']);
      const env = withPreload(Object.fromEntries(pairs));
      options.envPairs = Object.entries(env).map((pair) => pair.join('='));
      const script = scriptWithoutInterpreter(options.file, options.cwd, env);
      if (script) Object.assign(options, { file: '/bin/sh', args: ['/bin/sh', script, ...options.args.slice(1)] });
    });
    return call(args);
  });

  for (const name of ['spawnSync', 'execFileSync', 'execSync']) {
    intercept(childProcess, name, (call, args) => {
      ignoreErrors(() => {
        const words = Array.isArray(args[1]) ? (args[1] as unknown[]) : undefined;
        const index = name !== 'execSync' && (words ?? (!args[1] && args.length > 2)) ? 2 : 1;
        const options = args[index] ?? {};
        if (!isObject(options) || Array.isArray(options)) return;
        noteChild(String(args[0]), words ?? [], name === 'execSync' ? { ...options, shell: true } : options);
        const env = withPreload(options.env ?? process.env);
        args[index] = { ...options, env };
        if (name === 'execSync' || options.shell) args[0] = keepingPreload(args[0] as string, preload);
        else if (words) args[1] = withLineKeepingPreload([args[0], ...words] as string[], preload).slice(1);
        const script =
          name !== 'execSync' && !options.shell && scriptWithoutInterpreter(String(args[0]), options.cwd, env);
        if (script) args.splice(0, args.length, '/bin/sh', [script, ...(words ?? [])], args[index]);
      });
      return call(args);
    });
  }

  const threads = workerThreads as { Worker: typeof workerThreads.Worker };
  threads.Worker = new Proxy(threads.Worker, {
    construct(target, [file, options]: unknown[], newTarget) {
      const changed = isObject(options) && isObject(options.env) && { ...options, env: withPreload(options.env) };
      return Reflect.construct(target, [file, changed || options], newTarget) as object;
    },
  });
}

/** The C library gives a script that has no `#!` line to the shell. The tracer's stand-in for it does not. */
function scriptWithoutInterpreter(program: string, cwd: unknown, env: Variables): string | undefined {
  if (process.platform !== 'linux' || program === process.execPath || SHELL.test(program)) return undefined;
  const { found } = findProgram(program, { cwd: typeof cwd === 'string' ? cwd : '.', env });
  return found && programKind(found) === 'needs-shell' ? found : undefined;
}

function noteChild(program: string, args: unknown[], { shell, uid }: Record<string, unknown>): void {
  if (SHELL.test(program)) reportOnce('shell', args.join(' ').replace(/^(-c|\/d \/s \/c) /, ''));
  else if (shell) reportOnce('shell', [program, ...args].join(' '));
  if (typeof uid === 'number' && uid !== process.getuid?.()) reportOnce('incomplete', `${program} ran as another user`);
}
