// Reports what a thread has executed, however it ends. A thread that ends without a last report counts as unknown.
import childProcess, { type ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import workerThreads, { type Worker } from 'node:worker_threads';
import { ignoreErrors } from '../../support/errors.js';
import type { CoverageFolder } from '../coverage-folder.js';
import { intercept } from './intercept.js';
import { startProfiler, watchLoadedScripts } from './profiler.js';
import { reportOnce } from './report.js';

const { BroadcastChannel, getEnvironmentData, isMainThread, setEnvironmentData, threadId } = workerThreads;
const { stringify } = JSON;
/** Marks the workers that the program starts. Node's own thread for module hooks lacks it. */
const OF_PROGRAM = 'slipway.worker';
const STOP_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'] as const;

const threadName = (id: number): string => `${process.pid}-${id}`;

export function collectCoverage(folder: CoverageFolder, preload: string): void {
  // The thread for module hooks cannot be asked for a last report, so the scripts that it runs count whole.
  if (!isMainThread && !getEnvironmentData(OF_PROGRAM))
    return watchLoadedScripts(preload, (path) => reportOnce('data', path));
  setEnvironmentData(OF_PROGRAM, undefined);
  const self = threadName(threadId);
  if (!folder.write(self, 'reports')) return;
  const take = startProfiler(preload);
  let hasFailed = false;
  const report = (): void => {
    hasFailed ||= !ignoreErrors(() => folder.write(self, 'reports', `${stringify(take())}\n`));
  };
  const endWorkers = watchWorkers(folder);
  const end = (): void => {
    endWorkers();
    report();
    if (!hasFailed) folder.write(self, 'ended');
  };

  intercept(process, 'emit', (call, args) => {
    try {
      return call(args);
    } finally {
      if (args[0] === 'exit') end();
    }
  });
  intercept(process, 'reallyExit', (call, args) => (end(), call(args)));
  notifyChildrenBeforeKill(folder);
  if (isMainThread) return reportBeforeSignals(folder, self, report, end);
  const channel = new BroadcastChannel(`${OF_PROGRAM}.${threadId}`).unref();
  channel.onmessage = () => {
    folder.write(self, 'asked');
    end();
    // It is about to be terminated, and must run nothing that is not in its report.
    block(Infinity);
  };
}

/** Returns a function that has every worker of this thread make its last report. */
function watchWorkers(folder: CoverageFolder): () => void {
  const running = new Set<number>();
  const end = (ids: number[]): void => {
    for (const id of ids) {
      running.delete(id);
      const channel = new BroadcastChannel(`${OF_PROGRAM}.${id}`);
      channel.postMessage('end');
      channel.close();
    }
    for (const isOver of ids.map((id) => folder.waitFor(threadName(id)))) blockUntil(isOver);
  };
  const threads = workerThreads as { Worker: typeof Worker };
  intercept<Worker>(threads.Worker.prototype, 'terminate', (call, args, { threadId: id }) => {
    if (running.has(id)) end([id]);
    return call(args);
  });
  threads.Worker = new Proxy(threads.Worker, {
    construct(target, args, newTarget) {
      setEnvironmentData(OF_PROGRAM, true);
      try {
        const worker = Reflect.construct(target, args, newTarget) as Worker;
        const { threadId: id } = worker;
        // If it never loads the preload, the missing report shows.
        folder.write(threadName(id), 'reports');
        running.add(id);
        return worker.once('exit', () => running.delete(id));
      } finally {
        setEnvironmentData(OF_PROGRAM, undefined);
      }
    },
  });
  return () => end([...running]);
}

/**
 * A signal ends Node without any event. A listener would keep it from ending a busy process, so the listeners are
 * added only once the process has been told that it is about to be stopped.
 */
function reportBeforeSignals(folder: CoverageFolder, self: string, report: () => void, end: () => void): void {
  const kill = process.kill.bind(process);
  const onSignal = (signal: NodeJS.Signals): void => {
    const isAlone = process.listenerCount(signal) === 1;
    // A launcher may pass the signal on a second time. Without a listener, that would cut the report short.
    if (isAlone) end();
    // The program's own listeners run next, and some of those count the others.
    process.off(signal, onSignal);
    if (isAlone) kill(process.pid, signal);
  };
  const watcher = fs.watch(folder.notices, () => {
    if (!folder.isNotified(process.pid)) return;
    watcher.close();
    folder.write(self, 'asked');
    report();
    for (const signal of STOP_SIGNALS) ignoreErrors(() => process.prependListener(signal, onSignal));
    folder.write(self, 'ready');
  });
  watcher.on('error', () => {}).unref();
  intercept(process, 'kill', (call, args) => {
    const [pid, signal = 'SIGTERM'] = args;
    const isFatal =
      signal === 'SIGKILL' || STOP_SIGNALS.some((name) => name === signal && process.listenerCount(name) === 0);
    if (pid === process.pid && isFatal) whileIgnoringSignals(end);
    else if (pid !== process.pid && typeof pid === 'number' && signal !== 0) blockUntil(folder.notify(pid));
    return call(args);
  });
}

function whileIgnoringSignals(work: () => void): void {
  const ignore = (): void => {};
  for (const signal of STOP_SIGNALS) ignoreErrors(() => process.on(signal, ignore));
  work();
  for (const signal of STOP_SIGNALS) process.off(signal, ignore);
}

function notifyChildrenBeforeKill(folder: CoverageFolder): void {
  const isTsx = /[\\/]tsx([\\/]dist[\\/]cli\.[cm]js)?$/.test(process.argv[1] ?? '');
  intercept<ChildProcess>(childProcess.ChildProcess.prototype, 'kill', (call, args, { pid }) => {
    // tsx gives its child 60 ms to answer a signal. Slipway kills that child itself if it does not stop.
    if (isTsx && args[0] === 'SIGKILL' && folder.isNotified(process.pid)) return true;
    if (pid !== undefined && args[0] !== 0) blockUntil(folder.notify(pid));
    return call(args);
  });
}

function blockUntil(isDone: () => boolean): void {
  while (!isDone()) block(2);
}

function block(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}
