import { existsSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import type { Variables } from '../support/shell.js';
import { settlesWithin } from '../support/time.js';
import type { ResidentShell } from './resident-shell.js';
import { startDirectly, type Starter } from './starters.js';

/** Starting a resident shell costs as much as starting a command, so a short run does without. */
const DIRECT_STARTS = 5;
const SHELL_TIMEOUT = 2000;
/** The tools whose own work is so short that their start matters. */
const FILE_TOOL =
  /^\s*(cat|chmod|cmp|cp|cut|diff|echo|grep|gzip|head|ln|ls|mkdir|mv|printf|rm|sed|sort|tail|tar|tee|test|touch|tr|true|wc)(\s|$)/;

let shells: ResidentShell[] = [];
let starts = 0;
/** It is `false` where resident shells do not work. */
let setsid: string | false | undefined;

/** Chooses how to start a command line whose input is closed, and whose output goes to pipes. */
export async function starterForLine(line: string, cwd: string, env: Readonly<Variables>): Promise<Starter> {
  // The tracer would count setsid as a part of the command.
  const isTraced = env.LD_PRELOAD !== process.env.LD_PRELOAD;
  if (isTraced || !isSimple(line) || ++starts <= DIRECT_STARTS || (setsid ??= findSetsid()) === false)
    return startDirectly;
  const { ResidentShell } = await import('./resident-shell.js');
  const inState = (wanted: ResidentShell['state']): ResidentShell | undefined =>
    shells.find(({ state }) => state === wanted);
  const forking = inState('ready') ? undefined : inState('forking');
  if (forking && !(await settlesWithin(forking.forked, SHELL_TIMEOUT))) setsid = false;
  return (command, args, options) => {
    const shell = inState('ready');
    // Node has the right error for a folder that cannot be entered.
    const subprocess = existsSync(`${cwd}/.`) && shell?.start(command, cwd, options.env ?? env);
    if (subprocess) return { subprocess };
    const started = startDirectly(command, args, options);
    shells = shells.filter(({ state }) => state !== 'closed');
    if (setsid && !shell && !inState('forking'))
      shells.push(new ResidentShell(setsid, env.PATH, () => (setsid = false)));
    return started;
  };
}

/** Call this at the end of a run. */
export async function closeResidentShells(): Promise<void> {
  const closing = shells.splice(0).map((shell) => shell.close());
  starts = 0;
  if (closing.length > 0) await settlesWithin(Promise.all(closing), SHELL_TIMEOUT);
}

/**
 * A resident shell gives its commands pipes, where Node gives them sockets, which hold more. Some programs, Node among
 * them, drop what does not fit when they exit. Only a pipe can be opened as /dev/stdout. So that no command depends on
 * how it was started, a line may have nothing but file tools, and no such path.
 */
function isSimple(line: string): boolean {
  const hidesMore = /[`(&\n]|\/dev\/(?!null)|\/proc\/|PPID/.test(line.replace(/&&|>&\d/g, ''));
  return !hidesMore && line.split(/&&|\|\||[|;]/).every((command) => FILE_TOOL.test(command));
}

/** The shell's script is for dash alone. Other shells have variables of their own, and other here-documents. */
function findSetsid(): string | false {
  const link = (path: string): string => basename(ignoreErrors(() => realpathSync.native(path)) ?? '');
  if (process.platform !== 'linux' || link('/bin/sh') !== 'dash' || link('/proc/self') !== String(process.pid))
    return false;
  return ['/usr/bin/setsid', '/bin/setsid'].find(existsSync) ?? false;
}
