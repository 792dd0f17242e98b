import type { Command } from '../define/task-options.js';
import { requireFolder } from '../commands/scope.js';
import { describeExit, type Child } from '../processes/spawn.js';
import { system, windows } from '../processes/system.js';
import { signalStatus, TaskError } from '../support/errors.js';
import { commandLine } from '../support/shell.js';
import { settlesWithin } from '../support/time.js';
import { containerKiller, engineClientAmong } from './engine-client.js';
import type { Launch, StartAttempt } from './launch.js';
import { findListener } from './listener.js';
import { followLogFile } from './log-follower.js';
import { watchLiveness } from './liveness.js';
import { spawnServiceProcess } from './service-process.js';

// A command that has started a daemon is about to exit, and one that lost its port is about to fail.
const EXIT_GRACE = 250;

export function launchCommand(command: Command, attempt: StartAttempt): Launch {
  const { scope, tree, address, detachedLabel, getsKeys, signal, fail } = attempt;
  const { log, options } = scope;
  const over = new AbortController();
  let stopFollowing = (): void => log.flush();
  let child: Child | undefined;
  let ready = false;
  let leftDaemon = false;

  const watchDaemon = (): void => {
    const handedOff = !tree.hasProcesses();
    const died = (cause: string): void => fail(new TaskError(`it died while in use: ${cause}`));
    void watchLiveness({ tree: tree.recipe.tree, address, handedOff }, over.signal, died);
  };
  const watchExit = async (running: Child): Promise<void> => {
    const exit = await running.ended;
    if (over.signal.aborted) return;
    // A service that reads single keys receives Ctrl-C as one of them, and the terminal then sends no signal.
    if (getsKeys && !running.input && (exit.signal === 'SIGINT' || exit.code === signalStatus('SIGINT')))
      return void (windows ? process.emit('SIGINT', 'SIGINT') : process.kill(process.pid, 'SIGINT'));
    if (exit.code === 0 && options.stopCommand) {
      leftDaemon = true;
      if (ready) watchDaemon();
      else tree.members();
      return;
    }
    const hint = exit.code === 0 && !ready ? '. A command that leaves a daemon needs a "stopCommand"' : '';
    const when = exit.startError ? '' : ready ? ' while in use' : ' before it was ready';
    const details = { command: commandLine(command), exitCode: exit.code };
    fail(new TaskError(`it ${describeExit(exit, command)}${when}${hint}`, details));
  };

  return {
    begun: (async () => {
      requireFolder(scope.cwd);
      if (detachedLabel !== undefined) {
        log.handOverFile();
        stopFollowing = followLogFile(log);
      }
      child = await spawnServiceProcess(command, attempt);
      void watchExit(child);
    })(),
    async verifyListener(port) {
      const members = tree.members();
      const { ours, unseen, forwarded, holder } = findListener(
        port,
        members.map(({ pid }) => pid),
      );
      const client = engineClientAmong(members);
      // Without a proxy, an engine forwards the port with no listener at all.
      if (client && (forwarded || unseen) && !options.stopCommand) {
        const killer = await containerKiller(client, port, scope, signal);
        if (killer) {
          tree.afterwards(killer);
          return { accepted: true, forwarded: true };
        }
        if (forwarded) void log.write(`warning: ${client} did not list its container, so only a signal can stop it\n`);
      }
      if (ours || (forwarded && (options.stopCommand || client))) return { accepted: true, forwarded };
      if (child) await settlesWithin(child.ended, EXIT_GRACE, signal);
      // A daemon that rewrites its title, as nginx does, loses the mark in its environment.
      const isNew = holder !== undefined && holder.startTime >= tree.recipe.tree.since - system.startTimeSlack;
      const later = tree.members();
      const accepted = later.some(({ pid }) => pid === holder?.pid) || (leftDaemon && isNew && later.length === 0);
      return { accepted, forwarded };
    },
    markReady() {
      ready = true;
      if (leftDaemon) watchDaemon();
    },
    async stop(force) {
      over.abort();
      const report = await tree.stop(force, (chunk) => void log.write(chunk, tree));
      stopFollowing();
      return report;
    },
    leave() {
      over.abort();
      stopFollowing();
      tree.release();
    },
  };
}
