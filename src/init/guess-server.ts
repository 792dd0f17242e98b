import { join } from 'node:path';
import { commandLine } from '../support/shell.js';
import { ignoreErrors } from '../support/errors.js';
import type { Draft } from './draft.js';
import { NOT_A_SERVER, ONLY_BUILDS, serverKindOf } from './frameworks.js';
import { literal, literals, objectOf, template, theScript, type Guess } from './guess.js';
import { Project } from './project/project.js';
import { callsSlipway, runsInPackages } from './project/scripts.js';
import { argsOf } from './project/shell-commands.js';
import { stepsFor, workOf, type Work } from './project/work.js';
import type { StatedServer } from './readers/statements.js';
import { portSourceOf, type PortSource } from './server-port.js';

const SERVER_SCRIPTS = ['start:prod', 'start', 'preview', 'serve', 'dev', 'start:dev'];
const PORT_IN_LOG = String.raw`/(localhost|127\.0\.0\.1):(?<port>\d+)/`;

/** What a server's users need of its port. */
export interface PortDemand {
  /** They can be told of any address. */
  canBeTold: boolean;
  /** The ports that are written in their code, each with its file. */
  fixedPorts: ReadonlyMap<number, string>;
}

/** The project's own server, for when no config states one. */
export function findServer({ project }: Draft): StatedServer | undefined {
  const { scripts, entries } = project;
  const serving = SERVER_SCRIPTS.filter((name) => {
    const commands = scripts.commandsOf(name);
    return (
      !callsSlipway(commands) &&
      !commands.some((command) => NOT_A_SERVER.test(command.program) || runsInPackages(command)) &&
      !commands.every(({ program }) => ONLY_BUILDS.test(program))
    );
  });
  const name = serving.find((each) => !serverKindOf(scripts.commandsOf(each))?.isForDevelopment) ?? serving[0];
  if (name !== undefined) return { start: name, source: theScript(name) };
  // Like npm, use server.js if there is no start script.
  return entries.includes('server.js') ? { start: 'node server.js', source: 'server.js' } : undefined;
}

export function guessServer(stated: StatedServer, demand: PortDemand, draft: Draft): Guess {
  const project =
    (stated.cwd && ignoreErrors(() => new Project(join(draft.project.folder, stated.cwd ?? '')))) || draft.project;
  const work = project === draft.project ? workFor(stated, draft) : workOf(stepsFor(stated.start, project), project);
  const kind = serverKindOf(work.commands);
  const source = portSourceOf(work, project);
  const port = choosePort(stated, source, demand, draft);

  const launcher = work.script === undefined ? undefined : project.scripts.launcher(work.script);
  const line = launcher ? commandLine(launcher.words) : work.line;
  let command = literal(line);
  if (source.kind === 'flag') {
    const flags = (kind?.flags ?? []).filter((flag) => !work.commands.flatMap(argsOf).includes(flag));
    const start = [line, ...(launcher?.separator ?? []), '--port '].join(' ');
    command = `(self) => ${template(start, 'self.port', flags.map((flag) => ` ${flag}`).join(''))}`;
  } else if (source.kind === 'command' && source.around && port === undefined) {
    command = `(self) => ${template(source.around[0], 'self.port', source.around[1])}`;
  }
  const statedLog = stated.log === undefined ? undefined : ignoreErrors(() => String(new RegExp(stated.log ?? '')));
  const readsLog = source.kind === 'log' && port === undefined;
  const ready = {
    log: statedLog ?? (readsLog ? PORT_IN_LOG : undefined),
    http: stated.path && stated.path !== '/' ? literal(stated.path) : undefined,
    timeout: stated.timeout && stated.timeout > 60_000 ? String(stated.timeout) : undefined,
  };
  const opensBrowser = work.commands.flatMap(argsOf).includes('--open');
  // Slipway sets PORT itself.
  const env = {
    ...literals({ ...(opensBrowser && { BROWSER: 'none' }), ...kind?.env, ...stated.env }),
    PORT: undefined,
  };
  const where = port
    ? `on port ${port}`
    : readsLog
      ? 'on the port that it prints'
      : `with a free port in ${source.kind === 'flag' ? '--port' : source.kind === 'command' ? 'its command' : 'PORT'}`;
  return {
    call: 'service',
    options: {
      command,
      cwd: stated.cwd && literal(stated.cwd),
      port: port?.toString(),
      ready: objectOf(ready),
      observe: 'true',
    },
    env,
    why: `${stated.source}, ${where}`,
  };
}

function workFor(stated: StatedServer, draft: Draft): Work {
  const { project } = draft;
  const stepsOf = (start: string) =>
    stepsFor(start === 'start' && !project.scripts.has(start) ? 'node server.js' : start, project);
  const whole = stepsOf(stated.start);
  const left = draft.remainderOf(whole);
  const work = left.steps.length > 0 ? left : workOf(whole, project);
  if (!serverKindOf(work.commands)?.overwritesBuild || !draft.find('compile')) return work;
  const usual = findServer(draft);
  const other = usual && draft.remainderOf(stepsOf(usual.start));
  if (!usual || !other || serverKindOf(other.commands)?.isForDevelopment) {
    draft.note(
      `"${work.line}" writes where the build does, so the build may run every time. Serve the built app instead.`,
    );
    return work;
  }
  draft.note(`The server runs ${usual.source}, because "${work.line}" would write over the build.`);
  return other;
}

/** Returns nothing for a free port. What a config states counts for more than a number in the sources. */
function choosePort(
  stated: StatedServer,
  source: PortSource,
  demand: PortDemand,
  { project, note }: Draft,
): number | undefined {
  const own = 'port' in source ? source.port : undefined;
  const port = stated.port ?? own ?? (source.kind === 'log' ? undefined : [...demand.fixedPorts.keys()][0]);
  const keep = (why: string): number | undefined => {
    note(`The server keeps port ${port}, ${why}, and remove "port" to get a free one.`);
    return port;
  };
  if (port === undefined) {
    if (source.kind === 'unknown')
      note(
        'Nothing shows that the server reads PORT. If it listens elsewhere, set "port" on startServer. If it is not a server, remove startServer.',
      );
    return undefined;
  }
  const inTests = demand.fixedPorts.get(port);
  if (inTests) return keep(`which is written in ${inTests}. Read APP_URL there`);
  if (!demand.canBeTold) return keep('which its users may expect. Make them read its address from a variable');
  if (source.kind === 'command' && !source.around) return keep('which is in its command. Use PORT there');
  if (source.kind === 'code' && own === port) return keep(`which is written in ${source.file}. Read PORT there`);
  if (/^(code|unknown|log)$/.test(source.kind)) return keep('because nothing shows that it reads PORT. Make it do so');
  // An app may know its own address, for example to sign users in.
  const settings = project.entries.filter((name) => /^\.env(\.(local|test|production))?$/.test(name));
  const address = new RegExp(`(localhost|127\\.0\\.0\\.1):${port}\\b`);
  const file = settings.find((name) => address.test(project.read(name)));
  const inEnv = Object.values(stated.env ?? {}).some((value) => address.test(value));
  return file || inEnv
    ? keep(`which is written in ${file ?? 'its "env"'}. Pass the address from "self" instead`)
    : undefined;
}
