// docs/reference/init.md repeats this table for users.
import { lineOf, type ShellCommand } from './project/shell-commands.js';

/** What --init has to know about a command that starts a server. */
interface ServerKind {
  command: RegExp;
  /** How it is told of its port: by --port, or by the variable PORT. Without this, its sources decide. */
  port?: 'flag' | 'variable';
  flags?: string[];
  env?: Record<string, string>;
  /** It compiles or watches the sources itself, so a server of the built app is preferred. */
  isForDevelopment?: boolean;
  /** It writes where the build does, so the two would undo each other. */
  overwritesBuild?: boolean;
}

const SERVERS: ServerKind[] = [
  // Without --strictPort, Vite would move to another port silently.
  { command: /^vite preview\b/, port: 'flag', flags: ['--strictPort'] },
  { command: /^vite(?! (build|optimize))( |$)/, port: 'flag', flags: ['--strictPort'], isForDevelopment: true },
  { command: /^next start\b/, port: 'variable' },
  { command: /^next( dev\b| -|$)/, port: 'variable', isForDevelopment: true, overwritesBuild: true },
  { command: /^nest start\b/, isForDevelopment: true, overwritesBuild: true },
  { command: /^(vitepress|astro|rsbuild) preview\b|^(vitepress|gatsby|docusaurus) serve\b/, port: 'flag' },
  {
    command:
      /^((vitepress|astro|rsbuild|react-router|storybook|wrangler( pages)?) dev|(ng|webpack|vue-cli-service) s(erve)?|webpack-dev-server|gatsby develop)( |$)/,
    port: 'flag',
    isForDevelopment: true,
  },
  { command: /^docusaurus start\b/, port: 'flag', env: { BROWSER: 'none' }, isForDevelopment: true },
  // Without CI, these exit when their standard input is closed.
  {
    command: /^(react-scripts|craco) start\b/,
    port: 'variable',
    env: { BROWSER: 'none', CI: 'true' },
    isForDevelopment: true,
  },
  { command: /^(nux[ti] dev|parcel(?! build))( |$)/, port: 'variable', isForDevelopment: true },
  {
    command: /^(nux[ti] (preview|start)|fastify start|remix-serve|react-router-serve|serve|http-server|sirv)( |$)/,
    port: 'variable',
  },
  { command: /^node .*(\.output\/server|\.next\/standalone)\//, port: 'variable' },
  { command: /^(nodemon|ts-node-dev|tsx watch|node --watch)( |$)/, isForDevelopment: true },
];

/** Commands of a `start` script that serve nothing. */
export const NOT_A_SERVER = /^(electron|electron-forge|expo|react-native)$/;
export const ONLY_BUILDS = /^(tsc|tsup|tsdown|rollup|rimraf|rm|echo|npm|pnpm|yarn)$/;
/** These builds run the app's own code, which may ask its database. */
export const RUNS_APP_IN_BUILD = /^next build\b|\bmigrate\b/;

export function serverKindOf(commands: readonly ShellCommand[]): ServerKind | undefined {
  return SERVERS.find((kind) => commands.some((command) => kind.command.test(lineOf(command))));
}
