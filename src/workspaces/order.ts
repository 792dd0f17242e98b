import type { ProjectTasks, TaskNode } from '../graph/build.js';
import { postorder, reach } from '../support/traverse.js';
import type { Package } from './packages.js';
import { BUILD_SCRIPTS, kindOfScript } from './scripts.js';

/** A dependency that no config states. */
interface ImpliedEdge {
  from: TaskNode;
  to: TaskNode;
  dev: boolean;
}

/**
 * Makes the tasks of each package depend on the `build` of the packages that it depends on, and makes its test scripts
 * depend on its own. If no package has a build, the root's `compile` builds them all, and their tests depend on that.
 * Returns a warning for each cycle of packages that need each other at run time.
 */
export function orderPackages(projects: ReadonlyMap<Package, ProjectTasks>, root?: ProjectTasks): string[] {
  const implied = new Map<TaskNode, Map<TaskNode, ImpliedEdge>>();
  const add = ({ from, to, dev }: ImpliedEdge): void => {
    const edges = implied.get(from) ?? new Map<TaskNode, ImpliedEdge>();
    if (from === to || edges.has(to) || from.dependsOn.includes(to)) return;
    implied.set(from, edges.set(to, { from, to, dev }));
    from.dependsOn.push(to);
  };
  const buildOf = (found: Package): TaskNode | undefined => {
    const project = projects.get(found);
    const names = project?.fromScripts ? BUILD_SCRIPTS : ['build'];
    const node = names.map((name) => project?.tasks.get(name)).find(Boolean);
    return node?.kind === 'task' ? node : undefined;
  };
  // A package with nothing to build stands for the packages that it depends on.
  const buildsFor = (used: Package): TaskNode[] =>
    [...reach([used], (next) => (buildOf(next) ? [] : next.dependencies.keys()))].flatMap(
      (next) => buildOf(next) ?? [],
    );
  const buildOfAll = [...projects.keys()].some(buildOf) ? undefined : root?.tasks.get('compile');

  for (const [user, { tasks, fromScripts }] of projects) {
    const builds = [...user.dependencies].flatMap(([used, { dev }]) => buildsFor(used).map((to) => ({ to, dev })));
    const own = buildOf(user);
    for (const [name, from] of tasks) {
      // A config may also export a task that belongs to another project.
      if (from.folder !== user.folder || from.kind === 'stop' || from.isStack) continue;
      const kind = kindOfScript(name);
      if (kind === 'clean') continue;
      for (const { to, dev } of builds) if (to !== own) add({ from, to, dev });
      if (own && fromScripts && kind === 'test') add({ from, to: own, dev: false });
      if (buildOfAll?.kind === 'task' && (kind === 'test' || name === 'intTest' || from.kind === 'service'))
        add({ from, to: buildOfAll, dev: true });
    }
  }
  return breakCycles(implied, add);
}

/** Removes implied edges until none is in a cycle. A cycle that the configs state is left for the plan to report. */
function breakCycles(
  implied: ReadonlyMap<TaskNode, ReadonlyMap<TaskNode, ImpliedEdge>>,
  add: (edge: ImpliedEdge) => void,
): string[] {
  const warnings: string[] = [];
  const findCycle = (): TaskNode[] =>
    postorder(implied.keys(), ({ dependsOn, mustRunAfter }) => [...dependsOn, ...mustRunAfter]).cycle ?? [];
  for (;;) {
    const cycle = findCycle();
    const edges = cycle.slice(1).flatMap((to, index) => {
      const edge = implied.get(cycle[index] as TaskNode)?.get(to);
      return edge?.from.dependsOn.includes(to) ? edge : [];
    });
    const edge = edges.findLast(({ dev }) => dev) ?? edges.at(-1);
    if (!edge) return warnings;
    const { from, to, dev } = edge;
    from.dependsOn = from.dependsOn.filter((node) => node !== to);
    // It still needs the builds that it would have followed through the other one.
    for (const behind of implied.get(to)?.keys() ?? []) add({ from, to: behind, dev: true });
    if (!dev && edges.length === cycle.length - 1) {
      const path = cycle.map(({ project }) => project).join(' -> ');
      warnings.push(
        `the packages depend on each other in a cycle (${path}), so ${from.name} does not wait for ${to.name}.`,
      );
    }
  }
}
