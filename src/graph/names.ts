import { posix } from 'node:path';
import { UserError } from '../support/errors.js';
import { didYouMean } from '../support/nearest.js';
import type { Build, TaskNode } from './build.js';

export type Namespace = Pick<Build, 'projects' | 'currentProject'>;

export function qualifiedName(project: string, localName: string): string {
  return project === '' ? localName : `${project}:${localName}`;
}

/** The task with exactly this name after its project's: `packages/api:test`, `api:test` or, in the root, `:test`. */
export function findQualified(typed: string, projects: Build['projects']): TaskNode | undefined {
  const [prefix, localName] = splitAtProject(typed);
  const [path, other] = prefix === undefined ? [] : projectsCalled(prefix, projects);
  return path === undefined || other ? undefined : projects.get(path)?.tasks.get(localName);
}

/** The tasks that a name on the command line means. Without a project, it matches in this project and those below. */
export function findTasks(typed: string, namespace: Namespace): TaskNode[] {
  const { projects } = namespace;
  const here = tasksFromHere(namespace);
  const exact = here.get(typed);
  if (exact) return exact;
  const [prefix, localName] = splitAtProject(typed);
  const [path, ...others] = prefix === undefined ? [] : projectsCalled(prefix, projects);
  if (others.length > 0) {
    throw new UserError(
      `"${prefix}" could mean several projects: ${[path, ...others].join(', ')}. Type the whole path.`,
    );
  }
  const tasks = path === undefined ? undefined : projects.get(path)?.tasks;
  const found = tasks
    ? match(typed, localName, new Map([...tasks].map(([name, node]) => [name, [node]])))
    : match(typed, typed, here);
  if (found) return found;
  const qualified = [...projects].flatMap(([project, { tasks }]) =>
    [...tasks.keys()].flatMap((name) => [`${project}:${name}`, `${posix.basename(project)}:${name}`]),
  );
  const hints = [didYouMean(typed, here.keys()), projects.size > 1 ? didYouMean(typed, qualified) : ''];
  const hint = (prefix === undefined ? hints : hints.reverse()).find(Boolean) ?? '';
  throw new UserError(`There is no task "${typed}".${hint} "run --tasks" lists them.`);
}

/** The tasks of the current project and those below it, by their names within their projects. */
export function tasksFromHere({ projects, currentProject }: Namespace): Map<string, TaskNode[]> {
  const byName = new Map<string, TaskNode[]>();
  for (const [path, { tasks, listed }] of projects) {
    const isBelow = listed && (currentProject === '' || path.startsWith(`${currentProject}/`));
    if (path !== currentProject && !isBelow) continue;
    for (const [name, node] of tasks) byName.set(name, [...(byName.get(name) ?? []), node]);
  }
  return byName;
}

function splitAtProject(typed: string): [prefix: string | undefined, localName: string] {
  const colon = typed.indexOf(':');
  return colon < 0 ? [undefined, typed] : [typed.slice(0, colon), typed.slice(colon + 1)];
}

function projectsCalled(prefix: string, projects: Build['projects']): string[] {
  return projects.has(prefix) ? [prefix] : [...projects.keys()].filter((path) => posix.basename(path) === prefix);
}

/** Tries an exact match, then one that ignores case, then an abbreviation. */
function match(typed: string, part: string, tasks: ReadonlyMap<string, TaskNode[]>): TaskNode[] | undefined {
  const lower = part.toLowerCase();
  const rules = [
    (name: string) => name === part,
    (name: string) => name.toLowerCase() === lower,
    (name: string) => part !== '' && (name.toLowerCase().startsWith(lower) || abbreviates(part, name)),
  ];
  for (const rule of rules) {
    const matches = [...tasks].filter(([name]) => rule(name));
    // Several matches are fine if they all name the same task.
    if (new Set(matches.map(([, nodes]) => nodes[0])).size > 1) {
      throw new UserError(
        `"${typed}" could mean several tasks: ${matches.map(([name]) => name).join(', ')}. Type more of the name.`,
      );
    }
    if (matches[0]) return matches[0][1];
  }
  return undefined;
}

function abbreviates(typed: string, name: string): boolean {
  const words = wordsOf(name);
  const starts = wordsOf(typed);
  return starts.length > 0 && starts.every((start, index) => words[index]?.startsWith(start));
}

function wordsOf(name: string): string[] {
  return name
    .split(/(?=\p{Lu})|[-_:. ]/u)
    .filter((word) => word !== '')
    .map((word) => word.toLowerCase());
}
