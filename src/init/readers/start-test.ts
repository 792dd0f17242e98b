import type { Project } from '../project/project.js';
import { SERVER_WRAPPER, type Step } from '../project/scripts.js';
import { argsOf, commandsIn, environmentOf } from '../project/shell-commands.js';
import { stepsFor } from '../project/work.js';
import { localAddress, type StatedServer, type WrappedTests } from './statements.js';

/** Scripts that wrap each other in a circle end here. */
const DEEPEST = 5;

/** Returns nothing unless the last step calls start-server-and-test in a way that can be taken over. */
export function readStartTest(steps: Step[], project: Project, depth = 0): WrappedTests | undefined {
  const last = steps.at(-1);
  const [command, other] = commandsIn(last?.text ?? '');
  const { env, envFile } = (command && environmentOf(command)) ?? {};
  if (!last || !command || !env || other || !SERVER_WRAPPER.test(command.program) || depth > DEEPEST) return undefined;
  const args = argsOf(command);
  const expectAt = args.indexOf('--expect');
  const status = expectAt < 0 ? undefined : Number(args.splice(expectAt, 2)[1]);
  if (envFile || args.some((argument) => argument.startsWith('-'))) return undefined;
  // "3000|3001" waits for two ports of one command.
  const addressAt = (index: number) => localAddress(args[index]?.split('|')[0] ?? '');
  if (addressAt(0)) args.unshift('start');

  const source = `start-server-and-test in the ${JSON.stringify(last.via.at(-1) ?? '')} script`;
  const servers: StatedServer[] = [];
  for (let address; (address = addressAt(1)); args.splice(0, 2))
    servers.push({ start: args[0] ?? '', source, env, status, ...address });
  if (servers.length === 0 || args.length > 1) return undefined;

  const before = steps.slice(0, -1);
  const tests = stepsFor(args[0] ?? 'test', project);
  const inner = readStartTest(tests, project, depth + 1);
  if (!inner) return { before, servers, tests, env };
  return {
    before: [...before, ...inner.before],
    servers: [...servers, ...inner.servers],
    tests: inner.tests,
    env: { ...env, ...inner.env },
  };
}
