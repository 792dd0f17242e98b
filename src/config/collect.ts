import { dirname } from 'node:path';
import { definitionOf, type Definition, type Task, type TaskReference } from '../define/definition.js';
import { serviceIdsIn } from '../define/late-values.js';
import { registry } from '../define/registry.js';
import { foldersUpFrom } from '../support/paths.js';
import {
  createNode,
  EDGES,
  nameLateValues,
  type Build,
  type Edge,
  type Options,
  type ProjectTasks,
  type TaskNode,
} from '../graph/build.js';
import { findQualified, qualifiedName, tasksFromHere } from '../graph/names.js';
import { errorMessage } from '../support/errors.js';
import { didYouMean } from '../support/nearest.js';
import { parseSize } from '../support/size.js';
import { findProblem, findStackProblem, show } from './check-options.js';
import { exportedTasks } from './exported-names.js';
import { finalOptions } from './final-options.js';
import { observeServicesOf } from './isolation.js';
import { configError, type Locator } from './locate.js';
import type { ProjectConfig } from './projects.js';

const DEFAULT_CACHE_BYTES = 5e9;

interface Entry {
  node: TaskNode;
  definition: Definition;
  edges: Partial<Record<Edge, readonly TaskReference[]>>;
}

export type CollectedBuild = Pick<Build, 'tasks' | 'projects' | 'services' | 'cacheMaxBytes' | 'remoteCache'>;

/** Turns the configs' exports into named, checked and linked tasks. The root's config comes first. */
export function collectBuild(
  configs: readonly ProjectConfig[],
  locate: Locator,
  codeDigestOf: (configFile?: string) => string,
): CollectedBuild {
  return new Collector(configs, locate, codeDigestOf).collect();
}

class Collector {
  readonly #entries = new Map<unknown, Entry>();
  readonly #tasks = new Map<string, TaskNode>();
  readonly #services = new Map<number, TaskNode>();
  readonly #projects = new Map<string, ProjectTasks>();
  readonly #configsByFolder = new Map<string, ProjectConfig>();
  /** For each exported task, the names under which each config exports it. */
  readonly #exported = new Map<unknown, Map<ProjectConfig, string[]>>();

  constructor(
    private readonly configs: readonly ProjectConfig[],
    private readonly locate: Locator,
    private readonly codeDigestOf: (configFile?: string) => string,
  ) {
    for (const config of configs) {
      if (!this.#configsByFolder.has(config.folder)) {
        this.#configsByFolder.set(config.folder, config);
        this.#projects.set(config.path, {
          tasks: new Map(),
          defaultTasks: [],
          listed: config.listed,
          fromScripts: config.scripts !== undefined,
        });
      }
      for (const [value, names] of config.scripts ?? exportedTasks(config.exports)) {
        this.#exported.set(value, (this.#exported.get(value) ?? new Map<ProjectConfig, string[]>()).set(config, names));
      }
    }
  }

  collect(): CollectedBuild {
    for (const value of this.#exported.keys()) this.#add(value, '');
    for (const { settings } of this.configs) this.#discover(settings.defaultTasks, 'defaultTasks');
    // Resolve names only after finding every task that is referenced directly.
    for (const entry of this.#entries.values()) this.#discoverFrom(entry);
    for (const entry of this.#entries.values()) this.#link(entry);
    observeServicesOf(this.#tasks.values());
    for (const { path, settings, settingsOrigin } of this.#configsByFolder.values()) {
      for (const reference of new Set(settings.defaultTasks))
        this.#projects.get(path)?.defaultTasks.push(this.#resolve([reference], path, settingsOrigin, 'defaultTasks'));
    }
    const cache = this.configs[0]?.settings.cache;
    return {
      tasks: this.#tasks,
      projects: this.#projects,
      services: this.#services,
      cacheMaxBytes: parseSize(cache?.maxSize) ?? DEFAULT_CACHE_BYTES,
      remoteCache: cache?.remote,
    };
  }

  #add(value: unknown, usedBy: string): TaskNode {
    const known = this.#entries.get(value);
    if (known) return known.node;
    const definition = definitionOf(value) as Definition;
    const kind = definition.kind as Task['kind'];
    const exporters = this.#exported.get(value) ?? new Map<ProjectConfig, string[]>();
    const owner = this.#ownerOf(definition, [...exporters.keys()]);
    const ownName = (definition.options as { name?: unknown } | null | undefined)?.name;
    const localName = typeof ownName === 'string' ? ownName : (exporters.get(owner) ?? [...exporters.values()][0])?.[0];
    const name = localName && qualifiedName(owner.path, localName);
    let given: unknown;
    try {
      given = finalOptions(value, definition, owner.folder, localName ?? '', () =>
        [...this.#entries].filter(([other]) => other !== value).map(([, { node }]) => node),
      );
    } catch (error) {
      this.#fail(definition, `${name ?? `A ${kind}`}: ${errorMessage(error)}`);
    }
    const problem = definition.stack ? findStackProblem(definition.stack.services, given) : findProblem(kind, given);
    if (problem) this.#fail(definition, `${name || `A ${kind}`} ${problem}`);
    if (!name || !localName) {
      this.#fail(definition, `A ${kind} that ${usedBy} uses has no name. Export it, or give it a "name" option.`);
    }

    if (definition.stack) given = { ...(given as object), dependsOn: definition.stack.services };
    const { dependsOn, finalizedBy, mustRunAfter, shouldRunAfter, ...options } = given as Options & Entry['edges'];
    const node = Object.assign(createNode(name, kind, options), { folder: owner.folder, project: owner.path });
    // A built-in task replaces the user's list with a function, which has exclusions of its own.
    const { inputs } = definition.options as Options;
    if (typeof inputs === 'object') node.excludedInputs = inputs.flatMap((text) => /^!(.+)/s.exec(text)?.[1] ?? []);
    if (definition.stack) node.isStack = true;
    if (options.action ?? options.start ?? typeof options.testFiles === 'function')
      node.codeDigest = this.codeDigestOf(definition.configFile);
    this.#register(node, definition, owner.path, localName);
    for (const [{ path }, names] of exporters) for (const alias of names) this.#register(node, definition, path, alias);
    if (definition.serviceId !== undefined) this.#services.set(definition.serviceId, node);
    this.#entries.set(value, { node, definition, edges: { dependsOn, finalizedBy, mustRunAfter, shouldRunAfter } });
    return node;
  }

  /** The config that defined a task. For a task from a plain module: its only exporter, or the nearest config. */
  #ownerOf({ configFile, origin }: Definition, exporters: readonly ProjectConfig[]): ProjectConfig {
    const root = this.configs[0] as ProjectConfig;
    if (this.configs.length === 1) return root;
    const file = configFile ?? (exporters.length === 1 ? exporters[0]?.file : this.locate(origin)?.file);
    const folders = file ? foldersUpFrom(dirname(file)) : [];
    return folders.map((folder) => this.#configsByFolder.get(folder)).find(Boolean) ?? root;
  }

  #register(node: TaskNode, definition: Definition, project: string, localName: string): void {
    const name = qualifiedName(project, localName);
    if ((this.#tasks.get(name) ?? node) !== node) this.#fail(definition, `Two tasks are named "${name}". Rename one.`);
    this.#tasks.set(name, node);
    this.#projects.get(project)?.tasks.set(localName, node);
  }

  #discover(references: readonly unknown[] | undefined, usedBy: string): void {
    for (const reference of references ?? []) if (definitionOf(reference)) this.#add(reference, usedBy);
  }

  #discoverFrom({ node, definition, edges }: Entry): void {
    for (const edge of EDGES) this.#discover(edges[edge], node.name);
    this.#discover([definition.target], node.name);
    if (registry.services.length === 0) return;
    for (const id of serviceIdsIn(node.options)) {
      const service = registry.services[id];
      if (service && id !== definition.serviceId) node.addressed.push(this.#add(service, node.name));
    }
  }

  #link({ node, definition, edges }: Entry): void {
    for (const edge of EDGES)
      node[edge] = this.#resolve(edges[edge], node.project, definition, `"${edge}" of ${node.name}`);
    node.options.description &&= nameLateValues(node.options.description, this.#services);
    node.dependsOn = [...new Set([...node.dependsOn, ...node.addressed])];
    const stray = node.isStack && node.dependsOn.find(({ kind, isStack }) => kind !== 'service' && !isStack);
    if (stray)
      this.#fail(definition, `stack() takes services, but ${node.name} passes it ${stray.name}, which is not one.`);
    if (node.kind !== 'stop') return;
    const { target } = definition;
    const isReference = typeof target === 'string' || definitionOf(target) !== undefined;
    const [service] = isReference ? this.#resolve([target as TaskReference], node.project, definition, node.name) : [];
    if (service?.kind !== 'service') {
      this.#fail(definition, `stop() takes a service, but ${node.name} passes it ${service?.name ?? show(target)}.`);
    }
    if (service.stop) this.#fail(definition, `${service.stop.name} already stops ${service.name}. Keep one stop().`);
    service.stop = node;
    node.stops = service;
  }

  #resolve(
    references: readonly TaskReference[] = [],
    project: string,
    owner: Definition | undefined,
    place: string,
  ): TaskNode[] {
    if (references.length === 0) return [];
    const own = this.#projects.get(project)?.tasks;
    const nodes = references.flatMap((reference) => {
      if (typeof reference !== 'string') return this.#add(reference, place);
      const node = own?.get(reference) ?? findQualified(reference, this.#projects);
      if (node) return node;
      // In the root of a workspace, the name of a task that only the packages have stands for all of those.
      const isWorkspace = this.configs.some(({ path, settings }) => path === project && settings.workspaces);
      const below = isWorkspace && tasksFromHere({ projects: this.#projects, currentProject: project }).get(reference);
      if (below) return below;
      const inRoot =
        project !== '' && this.#tasks.has(reference) ? ` For the root project's task, write ":${reference}".` : '';
      const hint =
        inRoot || didYouMean(reference, [...(own?.keys() ?? []), ...this.#tasks.keys()]) || ' Is it exported?';
      return this.#fail(owner, `${place} names "${reference}", but there is no such task.${hint}`);
    });
    return [...new Set(nodes)];
  }

  #fail(definition: Definition | undefined, message: string): never {
    throw configError(this.locate, definition, message);
  }
}
