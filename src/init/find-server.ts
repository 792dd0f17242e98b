import { basename, join, resolve } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import { relativePath } from '../support/paths.js';
import type { Package, PackageGraph } from '../workspaces/packages.js';
import type { Draft } from './draft.js';
import { NOT_A_SERVER, ONLY_BUILDS, serverKindOf } from './frameworks.js';
import { literal, theScript } from './guess.js';
import { Project } from './project/project.js';
import { buildsPackages, callInPackage, callsSlipway, runsInPackages, type Step } from './project/scripts.js';
import { stepsFor, workOf, type Work } from './project/work.js';
import type { StatedServer } from './readers/statements.js';

const SERVER_SCRIPTS = ['start:prod', 'start', 'preview', 'serve', 'dev', 'start:dev'];

/** The project's own server, for when no config states one. */
export function findServer({ scripts, entries }: Project): StatedServer | undefined {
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

/** The server for a project's tests: its own, or else that of the one package of the workspace that can be meant. */
export function findServerForTests({ project, workspace }: Draft): StatedServer | undefined {
  const own = findServer(project);
  if (own || !workspace) return own;
  const start = SERVER_SCRIPTS.find((name) => handedOver(project.scripts.stepsOf(name), project, workspace));
  if (start !== undefined) return { start, source: theScript(start) };
  const serversOf = (packages: Iterable<Package>): StatedServer[] =>
    [...packages].flatMap(({ folder }) => {
      const server = findServer(new Project(folder));
      const source = `${server?.source} of ${relativePath(workspace.root.folder, folder)}`;
      // A library may have a "dev" script too.
      return server && server.start !== 'dev' ? { ...server, source, cwd: relativePath(project.folder, folder) } : [];
    });
  const used = serversOf(workspace.packages.find(({ folder }) => folder === project.folder)?.dependencies.keys() ?? []);
  const [server, second] = used.length > 0 ? used : serversOf(workspace.packages);
  return second ? undefined : server;
}

export interface LocatedServer {
  /** The project in whose folder it runs. */
  project: Project;
  work: Work;
  /** The code of a reference to the build of another package. */
  build?: string;
}

/** What a server runs and where, without the steps that a task of the build does already. */
export function locateServer({ start, cwd }: StatedServer, draft: Draft): LocatedServer {
  const { workspace, note } = draft;
  let project = (cwd && ignoreErrors(() => new Project(join(draft.project.folder, cwd)))) || draft.project;
  let steps = stepsFor(start === 'start' && !project.scripts.has(start) ? 'node server.js' : start, project);
  ({ project, steps } = (workspace && handedOver(steps, project, workspace)) ?? { project, steps });

  const isOwn = project.folder === draft.project.folder;
  const isPackage = workspace?.packages.some(({ folder }) => folder === project.folder);
  const script = !isOwn && isPackage ? ['build', 'compile'].find((name) => project.scripts.has(name)) : undefined;
  const build = workspace && script && literal(`${relativePath(workspace.root.folder, project.folder)}:${script}`);
  const remainderOf = (all: Step[]): Work => {
    const left = isOwn ? draft.remainderOf(all).steps : all.filter(({ via }) => !script || !via.includes(script));
    return workOf(left.length > 0 ? left : all, project);
  };
  const work = remainderOf(steps);
  if (!serverKindOf(work.commands)?.overwritesBuild || !(isOwn ? draft.find('compile') : build))
    return { project, work, build };

  const usual = findServer(project);
  const other = usual && remainderOf(stepsFor(usual.start, project));
  if (!usual || !other || serverKindOf(other.commands)?.isForDevelopment) {
    note(`"${work.line}" writes where the build does, so the build may run every time. Serve the built app instead.`);
    return { project, work, build };
  }
  note(`The server runs ${usual.source}, because "${work.line}" would write over the build.`);
  return { project, work: other, build };
}

/** Follows a last step such as `pnpm --filter web start` into its package, if the steps before it only build. */
function handedOver(steps: Step[], from: Project, { packages }: PackageGraph) {
  const call = callInPackage(steps.at(-1)?.text ?? '');
  if (!call || !steps.slice(0, -1).every(buildsPackages)) return undefined;
  const found =
    packages.find(
      ({ folder, manifest }) => manifest.name === call.target || folder === resolve(from.folder, call.target),
    ) ??
    // pnpm lets a filter leave out the scope.
    packages.find(({ manifest }) => basename(String(manifest.name)) === call.target);
  const project = found && new Project(found.folder);
  return project?.scripts.has(call.script)
    ? { project, steps: project.scripts.stepsOf(call.script, [], call.args) }
    : undefined;
}
