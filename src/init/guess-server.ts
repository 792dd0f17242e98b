import { ignoreErrors } from '../support/errors.js';
import { relativePath } from '../support/paths.js';
import { quoteForAnyShell } from '../support/shell.js';
import type { Draft } from './draft.js';
import { locateServer } from './find-server.js';
import { serverKindOf } from './frameworks.js';
import { envFileOptions, literal, literals, objectOf, template, type Guess } from './guess.js';
import { argsOf } from './project/shell-commands.js';
import type { StatedServer } from './readers/statements.js';
import { portSourceOf, type PortSource } from './server-port.js';

const PORT_IN_LOG = String.raw`/(localhost|127\.0\.0\.1):(?<port>\d+)/`;

/** What a server's users need of its port. */
export interface PortDemand {
  /** The name that the service will have. */
  name: string;
  /** They can be told of any address. */
  canBeTold: boolean;
  /** The ports that are written in their code, each with its file. */
  fixedPorts: ReadonlyMap<number, string>;
}

export function guessServer(stated: StatedServer, demand: PortDemand, draft: Draft): Guess {
  const { project, work, build } = locateServer(stated, draft);
  const cwd = project === draft.project ? stated.cwd : relativePath(draft.project.folder, project.folder) || undefined;
  const kind = serverKindOf(work.commands);
  const source = portSourceOf(work, project);
  const port = choosePort(stated, source, demand, draft);

  const launcher = work.script === undefined ? undefined : project.scripts.launcher(work.script);
  const line = launcher ? launcher.words.map(quoteForAnyShell).join(' ') : work.line;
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
    http: stated.status || (stated.path ?? '/') !== '/' ? literal(stated.path ?? '/') : undefined,
    status: stated.status?.toString(),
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
      cwd: cwd && literal(cwd),
      ...envFileOptions(stated.envFile),
      port: port?.toString(),
      ready: objectOf(ready),
      observe: 'true',
    },
    dependsOn: [build],
    env,
    why: `${stated.source}, ${where}`,
  };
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
  const { name, canBeTold, fixedPorts } = demand;
  if (port === undefined) {
    if (source.kind === 'unknown')
      note(
        `Nothing shows that ${name} reads PORT. If it listens elsewhere, set its "port". If it is not a server, remove it.`,
      );
    return undefined;
  }
  // An app may know its own address, for example to sign users in.
  const address = new RegExp(`(localhost|127\\.0\\.0\\.1):${port}\\b`);
  const settings = [
    ...project.entries.filter((file) => /^\.env(\.(local|test|production))?$/.test(file)),
    stated.envFile ?? '',
  ];
  const inSettings = Object.values(stated.env ?? {}).some((value) => address.test(value))
    ? 'its "env"'
    : settings.find((file) => address.test(project.read(file)));
  const inTests = fixedPorts.get(port);
  const changes = [
    inTests && `read ${name === 'startServer' ? 'APP_URL' : `a variable that has ${name}.url`} in ${inTests}`,
    !inTests && !canBeTold && `pass ${name}.url to all that call it`,
    source.kind === 'command' && !source.around && 'use PORT in its command',
    source.kind === 'code' && own === port && `read PORT in ${source.file}`,
    /^(code|unknown|log)$/.test(source.kind) && own !== port && 'make the server read PORT',
    inSettings && `replace the address in ${inSettings} with one from "self"`,
  ].filter(Boolean);
  if (changes.length === 0) return undefined;
  note(`${name} keeps port ${port}. To get a free one, ${changes.join(', ')}, and remove its "port".`);
  return port;
}
