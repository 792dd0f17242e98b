import type { Project } from '../project/project.js';
import type { Step } from '../project/scripts.js';
import { argsOf, commandsIn, environmentOf } from '../project/shell-commands.js';
import { localAddress, type WrappedTests } from './statements.js';

/** The flags of concurrently whose value is the next word. */
const TAKES_VALUE = /^(-[nspc]|--(names|success|prefix|prefix-colors|hide|kill-signal))$/;

/** Reads a last step such as `npm start & wait-on URL && mocha`, or the same two jobs under concurrently. */
export function readWaitOn(steps: Step[], { scripts }: Project): WrappedTests | undefined {
  const last = steps.at(-1);
  const { jobs, env } = jobsIn(last?.text ?? '');
  const [serving, testing, third] = jobs.map((job) => scripts.stepsOfText(job, last?.via));
  const [waiting, ...tests] = testing ?? [];
  const [command] = commandsIn(waiting?.text ?? '');
  const server = serving?.at(-1);
  if (!server || third || command?.program !== 'wait-on' || tests.length === 0) return undefined;
  // Any other number is the value of a flag, such as --timeout.
  const [address] = argsOf(command).flatMap((argument) => (argument.includes(':') && localAddress(argument)) || []);
  const source = `wait-on in the ${JSON.stringify(last?.via.at(-1) ?? '')} script`;
  const servers = [{ start: jobs[0] ?? '', source, env, ...address }];
  return address && { before: steps.slice(0, -1), servers, tests, env };
}

/** The command lines that run side by side. */
function jobsIn(text: string): { jobs: string[]; env?: Record<string, string> } {
  const [command, other] = commandsIn(text);
  if (!command || other || !/^conc(urrently)?$/.test(command.program))
    return { jobs: /["'()]/.test(text) ? [] : text.split(/\s&\s/) };
  const environment = environmentOf(command);
  const args = environment && !environment.envFile ? argsOf(command) : [];
  const jobs = args.filter((argument, index) => !argument.startsWith('-') && !TAKES_VALUE.test(args[index - 1] ?? ''));
  return { jobs: jobs.map((job) => job.replace(/^(npm|pnpm|yarn|bun):/, '$1 run ')), env: environment?.env };
}
