import { closeSync, fstatSync, openSync, statSync } from 'node:fs';
import { StateFolder } from '../files/state-folder.js';
import { withStackMembers, type Build } from '../graph/build.js';
import { findTasks } from '../graph/names.js';
import { LineSplitter } from '../logs/line-splitter.js';
import { LogReader } from '../logs/log-reader.js';
import { withoutRedraws } from '../logs/redraws.js';
import { secrets } from '../logs/secrets.js';
import type { Console } from '../report/console.js';
import { jsonDocument } from '../report/json.js';
import { errorMessage, isMissingFile, UserError } from '../support/errors.js';
import { displayPath } from '../support/paths.js';
import { sleep } from '../support/time.js';
import type { Invocation } from './arguments.js';
import { learnSecrets } from './learn-secrets.js';
import { isInteractive } from './open-reporter.js';

const INTERVAL = 100;

/** `--logs`. On a terminal it follows the logs until a signal ends the process. */
export async function showLogs(build: Build, { logs = [], json }: Invocation, console: Console): Promise<number> {
  const named = logs.flatMap((name) => findTasks(name, build)).flatMap((node) => withStackMembers(node.stops ?? node));
  const state = new StateFolder(build.root);
  const files = [...new Set(named)]
    .filter(({ isStack }) => !isStack)
    .map((node) => ({ node, log: new FollowedLog(state.fileFor('logs', node.name, '.log')) }));
  // A detached service writes its own log, so nothing in it has been masked yet.
  learnSecrets(build, build.tasks.values());

  if (json) {
    const tasks = files.map(({ node: { name, kind, dependsOn }, log }) => ({
      name,
      kind,
      dependsOn: dependsOn.map((dependency) => dependency.name),
      reason: '--logs was given',
      log: log.readLines(true),
    }));
    console.answer(jsonDocument(true, { tasks }));
    return 0;
  }
  const follows = isInteractive(console.messages);
  for (let isFirst = true; isFirst || follows; isFirst = false) {
    for (const { node, log } of files) {
      const lines = log.readLines(!follows);
      if (lines)
        console.answer(files.length > 1 ? lines.replace(/[^\n]*\n/g, (line) => `[${node.name}] ${line}`) : lines);
      else if (isFirst) console.warn(`${node.name} has no log. It has not run, or has printed nothing.`);
    }
    if (!(await console.flush())) return 1;
    if (follows) await sleep(INTERVAL);
  }
  return 0;
}

/** A log file, which each new start of its service replaces. */
class FollowedLog {
  readonly #splitter = new LineSplitter();
  #open?: { descriptor: number; reader: LogReader };

  constructor(private readonly file: string) {}

  /** The lines that have been added since the last call, with secrets masked. `toEnd` includes an unfinished one. */
  readLines(toEnd: boolean): string {
    let lines = this.#readOpenFile();
    try {
      if (!this.#open || statSync(this.file).ino !== fstatSync(this.#open.descriptor).ino) {
        const descriptor = openSync(this.file, 'r');
        if (this.#open) closeSync(this.#open.descriptor);
        this.#open = { descriptor, reader: new LogReader(descriptor, 'start') };
        lines += this.#splitter.flush() + this.#readOpenFile();
      }
    } catch (error) {
      if (!isMissingFile(error)) throw new UserError(`Cannot read ${displayPath(this.file)}: ${errorMessage(error)}`);
    }
    return secrets.mask(withoutRedraws(toEnd ? lines + this.#splitter.flush() : lines));
  }

  #readOpenFile(): string {
    let lines = '';
    for (const piece of this.#open?.reader.read() ?? []) lines += this.#splitter.add(piece);
    return lines;
  }
}
