import { commandLine } from '../support/shell.js';
import type { IntegrationTests } from './guess-int-test.js';
import { isLoop } from './guess-script.js';
import { literal, objectOf, theScript, type Guess, type Note } from './guess.js';
import type { Project } from './project.js';
import { portSourceOf, type PortSource } from './server-port.js';
import { lineOf } from './shell-commands.js';

const SERVER_SCRIPTS = ['start', 'preview', 'serve', 'dev'];
const APP_LAUNCHER = /^(electron|electron-forge|expo|react-native)$/;
const ONLY_BUILDS = /^(tsc|tsup|rimraf|rm|echo|npm|pnpm|yarn)$/;
const PORT_IN_LOG = String.raw`/(localhost|127\.0\.0\.1):(?<port>\d+)/`;

/** `start` is a command, or the name of a script. */
interface Start {
  start: string;
  why: string;
}

export function guessServer(project: Project, tests: IntegrationTests | undefined, note: Note): Guess | undefined {
  const { scripts } = project;
  const { start, why } = findStart(project, tests, note) ?? {};
  if (start === undefined) return undefined;
  const script = scripts.has(start) ? scripts.target(start) : undefined;
  const commands = script === undefined ? scripts.commandsOfText(start) : scripts.commandsOf(script);
  const source = portSourceOf(script === undefined ? start : scripts.text(script), commands, project);
  const port =
    source.kind === 'fixed' ? source.port : source.kind === 'log' ? undefined : (tests?.wrapped?.port ?? tests?.port);
  explainPort(source, port, note);

  const launcher = script === undefined ? undefined : scripts.launcher(script);
  const line = launcher ? commandLine(launcher.words) : start;
  const path = tests?.wrapped?.path;
  const lines = commands.map(lineOf).join('\n');
  const options = {
    command:
      source.kind === 'flag'
        ? withPortFlag([line, ...(launcher?.separator ?? [])].join(' '), source.extraFlags)
        : literal(line),
    port: port?.toString(),
    env: objectOf({
      BROWSER: /^(react-scripts|craco|docusaurus) start|--open\b/m.test(lines) ? literal('none') : undefined,
      // Without it, these exit when their standard input is closed.
      CI: /^(react-scripts|craco) start/m.test(lines) ? literal('true') : undefined,
    }),
    ready: objectOf({ log: source.kind === 'log' ? PORT_IN_LOG : undefined, http: path && literal(path) }),
  };
  return { call: 'service', options, why: `${why}, ${port ? `on port ${port}` : describePort(source)}` };
}

function findStart({ scripts, entries }: Project, tests: IntegrationTests | undefined, note: Note): Start | undefined {
  // Like npm, use server.js if there is no start script.
  const byDefault = entries.includes('server.js') ? { start: 'node server.js', why: 'server.js' } : undefined;
  if (tests?.wrapped) {
    const { start, script } = tests.wrapped;
    if (scripts.has(start)) return { start, why: theScript(start) };
    return start === 'start' ? byDefault : { start, why: `the server command in ${theScript(script)}` };
  }
  const serves = (name: string): boolean => {
    const programs = scripts.commandsOf(name).map(({ program }) => program);
    return (
      !programs.some((program) => APP_LAUNCHER.test(program)) && !programs.every((program) => ONLY_BUILDS.test(program))
    );
  };
  const name = SERVER_SCRIPTS.find((name) => scripts.has(name) && !isLoop(name, scripts, note) && serves(name));
  return name === undefined ? byDefault : { start: name, why: theScript(name) };
}

function withPortFlag(line: string, extraFlags: readonly string[]): string {
  const template = [line.replace(/[\\`]|\$(?=\{)/g, '\\$&'), '--port ${self.port}', ...extraFlags].join(' ');
  return `(self) => \`${template}\``;
}

function describePort(source: PortSource): string {
  if (source.kind === 'flag') return 'with a free port in --port';
  return source.kind === 'log' ? 'on the port that it prints' : 'with a free port in PORT';
}

function explainPort(source: PortSource, port: number | undefined, note: Note): void {
  if (source.kind === 'fixed') {
    note(
      `The server's port is fixed in ${source.place}. To let builds run side by side, make it read PORT and remove "port".`,
    );
  } else if (port) {
    note(
      `The server keeps port ${port}, which the tests may expect. Once they read APP_URL, remove "port" to get a free one.`,
    );
  } else if (source.kind === 'unknown') {
    note(
      'Nothing shows that the server reads PORT. If it listens elsewhere, set "port" on startServer. If it is not a server, remove startServer.',
    );
  }
}
