// The files through which the Node processes of a service hand over what they have executed.
import fs from 'node:fs';
import { join } from 'node:path';
import { ignoreErrors } from '../support/errors.js';

// A program may replace any of these later.
const { appendFileSync, existsSync, readdirSync, readFileSync } = fs;

const { now } = Date;
// A thread that is busy or blocked never answers. One that has answered gets the time to write its report.
const ANSWER_TIME = 2000;
const REPORT_TIME = 20_000;

/** Holds the folder's path. Without it, the preload collects no coverage. */
export const COVERAGE_VARIABLE = 'SLIPWAY_COVERAGE';

/** As V8 reports it. The first range is the whole function, and the others are blocks that ran more or less often. */
export interface FunctionCoverage {
  functionName: string;
  ranges: { startOffset: number; endOffset: number; count: number }[];
}

/** What one thread ran of one file. */
export interface ScriptExecution {
  path: string;
  /** The code that V8 got, if a loader made it differ from the file. The offsets refer to it. */
  compiled?: string;
  /** The loader that Slipway knows, if the process had one. */
  loader?: 'tsx';
  functions: FunctionCoverage[];
}

/** One line of a thread's file. The counts are those since its previous line. */
export interface CoverageReport {
  scripts: ScriptExecution[];
  /** The functions whose text the program asked for. */
  stringified: string[];
}

export interface Coverage extends CoverageReport {
  /** False if a thread ended without a last report, or is still running. */
  isComplete: boolean;
}

/** A thread is named by its process id and its own. It has a file of reports from its start, and the others mark its state. */
type FileKind = 'reports' | 'asked' | 'ready' | 'ended';

export class CoverageFolder {
  /** A file in here, named by a process id, tells that process that it is about to be stopped. */
  readonly notices: string;

  constructor(readonly path: string) {
    this.notices = join(path, 'notices');
  }

  /** Returns false if it failed. */
  write(thread: string, kind: FileKind, text = ''): boolean {
    return ignoreErrors(() => (appendFileSync(join(this.path, `${thread}.${kind}`), text), true)) ?? false;
  }

  has(thread: string, kind: FileKind): boolean {
    return existsSync(join(this.path, `${thread}.${kind}`));
  }

  isNotified(pid: number): boolean {
    return existsSync(join(this.notices, String(pid)));
  }

  /** Tells a process that it is about to be stopped. The result says whether the wait for its report is over. */
  notify(pid: number): () => boolean {
    const thread = `${pid}-0`;
    if (!this.has(thread, 'reports')) return () => true;
    ignoreErrors(() => appendFileSync(join(this.notices, String(pid)), ''));
    const hasAnswered = this.waitFor(thread);
    return () => this.has(thread, 'ready') || !isAlive(pid) || hasAnswered();
  }

  /** Call this when a thread has been asked for a report. The result says whether it has ended, or the wait is over. */
  waitFor(thread: string): () => boolean {
    const since = now();
    return () => this.has(thread, 'ended') || now() - since > (this.has(thread, 'asked') ? REPORT_TIME : ANSWER_TIME);
  }

  processes(): number[] {
    return this.#threads().flatMap((thread) => (thread.endsWith('-0') ? parseInt(thread) : []));
  }

  read(): Coverage {
    const threads = this.#threads();
    // This comes first, so that no report can arrive between reading a file and finding that its thread has ended.
    const coverage: Coverage = {
      scripts: [],
      stringified: [],
      isComplete: threads.every((id) => this.has(id, 'ended')),
    };
    for (const thread of threads) {
      for (const line of readFileSync(join(this.path, `${thread}.reports`), 'utf8').split('\n')) {
        const report = line ? ignoreErrors(() => JSON.parse(line) as CoverageReport) : { scripts: [], stringified: [] };
        if (!report) coverage.isComplete = false;
        coverage.scripts.push(...(report?.scripts ?? []));
        coverage.stringified.push(...(report?.stringified ?? []));
      }
    }
    return coverage;
  }

  #threads(): string[] {
    return readdirSync(this.path).flatMap((name) => /^(.+)\.reports$/.exec(name)?.[1] ?? []);
  }
}

const kill = process.kill.bind(process);

function isAlive(pid: number): boolean {
  return ignoreErrors(() => kill(pid, 0)) ?? false;
}
