// Stands in for the runner: it prints the tracer's status, runs its argument as an observed task, and prints the trace.
import { runAttempt } from '../../../src/commands/run-attempt.js';
import { dismissWatchdog } from '../../../src/processes/watchdog.js';
import { Observation } from '../../../src/tracing/observation.js';
import { tracerStatus } from '../../../src/tracing/tracer.js';

async function main([command, timeout]) {
  const status = await tracerStatus(process.env);
  let trace, error;
  if (command) {
    const observation = await Observation.open({ traceFiles: status.available });
    const log = { file: 'task.log', write: (chunk) => void process.stderr.write(chunk), flush() {} };
    const options = { command, timeout: timeout && Number(timeout) };
    const scope = {
      options,
      args: [],
      cwd: process.cwd(),
      env: { ...process.env },
      log,
      observation,
    };
    const { signal } = new AbortController();
    await runAttempt(scope, {}, signal, signal).catch(({ message }) => (error = message));
    trace = await observation.finish();
  }
  await dismissWatchdog();
  console.log(JSON.stringify({ status, error, trace }, (_key, value) => (value instanceof Set ? [...value] : value)));
}

void main(process.argv.slice(2));
