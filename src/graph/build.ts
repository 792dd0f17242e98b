import type { ServiceContext, TaskContext } from '../define/context.js';
import type { RemoteCacheOptions } from '../define/define-build.js';
import type { Task } from '../define/definition.js';
import { replaceLateValues } from '../define/late-values.js';
import type { ReadyOptions, ServiceSettings, StartedService } from '../define/service-options.js';
import type { Command, Environment, TaskOptions, TaskSettings } from '../define/task-options.js';
import { TaskError } from '../support/errors.js';
import { reach } from '../support/traverse.js';

export const EDGES = ['dependsOn', 'finalizedBy', 'mustRunAfter', 'shouldRunAfter'] as const;
export type Edge = (typeof EDGES)[number];

/** Checked options without the edges. Functions of `self` have been called, so the rest is data. */
export interface Options
  extends Omit<TaskSettings, Edge>, Omit<ServiceSettings<string>, Edge | 'env' | 'ready' | 'stopCommand'> {
  command?: Command;
  action?: (ctx: TaskContext) => unknown;
  start?: (ctx: ServiceContext) => StartedService | Promise<StartedService>;
  testFiles?: TaskOptions['testFiles'];
  env?: Environment;
  ready?: ReadyOptions;
  stopCommand?: Command;
}

/** A task of a loaded config. */
export interface TaskNode extends Record<Edge, TaskNode[]> {
  name: string;
  kind: Task['kind'];
  options: Options;
  /** The folder of the config that defines it. Its paths are relative to this. */
  folder: string;
  /** That folder relative to the root, or '' for the root itself. */
  project: string;
  /** A digest of all that its `action` or `start` can close over: the config, its modules and the properties. */
  codeDigest?: string;
  /** What the user's own `inputs` exclude, without the `!`. It is also left out of the inputs that Slipway finds. */
  excludedInputs: string[];
  /** The services whose late values are in its options. They are in `dependsOn` too. */
  addressed: TaskNode[];
  /**
   * For a package's script: the root of its workspace. All that a script does is traced, so of the packages that are
   * installed there, only those that it used need to count.
   */
  workspaceRoot?: string;
  /** A package's script such as `dev`. Like a service, it does not count towards --jobs. */
  isLongRunning?: boolean;
  /** A group made by `stack()`. Its dependencies are services and other stacks. */
  isStack?: boolean;
  /** A service's stop step, where the config has one. */
  stop?: TaskNode;
  /** The service of a stop step. */
  stops?: TaskNode;
}

export interface ProjectTasks {
  /** By their names within the project. */
  tasks: Map<string, TaskNode>;
  /** The tasks that each entry of the option stands for. */
  defaultTasks: TaskNode[][];
  /** False if the project is in the build only because another project imports its config. */
  listed: boolean;
  /** Set for a package of a workspace: the paths of the packages that it can import directly. */
  uses?: string[];
  /** True for a package with no config, whose tasks are its scripts. */
  fromScripts?: boolean;
}

export interface Build {
  /** The folder of the outermost config. */
  root: string;
  configFile: string;
  /** By their full names. A task that is exported twice is in here twice. */
  tasks: Map<string, TaskNode>;
  /** By their paths relative to the root. The root's own path is ''. */
  projects: Map<string, ProjectTasks>;
  /** The project in whose folder the command was typed. */
  currentProject: string;
  /** By the number in their late values. */
  services: Map<number, TaskNode>;
  /** The tasks whose declared outputs include a file, which is given from the root. */
  outputOwnersOf?: (path: string, except?: TaskNode) => TaskNode[];
  cacheMaxBytes: number;
  remoteCache?: RemoteCacheOptions;
}

export function createNode(name: string, kind: Task['kind'], options: Options = {}): TaskNode {
  return {
    name,
    kind,
    options,
    folder: '',
    project: '',
    dependsOn: [],
    finalizedBy: [],
    mustRunAfter: [],
    shouldRunAfter: [],
    addressed: [],
    excludedInputs: [],
  };
}

export function isGroup(node: TaskNode): boolean {
  return node.kind === 'task' && node.options.command === undefined && node.options.action === undefined;
}

/** The node itself, and if it is a stack, all that it stands for. A stack in `skipped` is not looked into. */
export function withStackMembers(node: TaskNode, skipped?: ReadonlySet<TaskNode>): TaskNode[] {
  return [...reach([node], (next) => (next.isStack && !skipped?.has(next) ? next.dependsOn : []))];
}

export function doesWork(node: TaskNode): boolean {
  return node.kind === 'task' && !isGroup(node);
}

/** Writes each late value as `${startServer.url}`, the form that it has in keys and messages. */
export function nameLateValues<Value>(value: Value, services: Build['services']): Value {
  return replaceLateValues(value, (id, field) => {
    const service = services.get(id);
    const part = typeof field === 'number' ? `ports.${service?.options.ports?.[field] ?? field}` : field;
    return `\${${service?.name ?? 'service'}.${part}}`;
  });
}

/** Its declared outputs and its test report, which is cleared, stored and restored with them. */
export function writtenBy({ options: { outputs = [], junit } }: TaskNode): readonly string[] {
  const declared = patternsOf('outputs', outputs);
  return junit ? [...declared, junit] : declared;
}

/** An array was checked when the config loaded. A function's result can only be checked now. */
export function patternsOf(option: 'inputs' | 'outputs', given: Options['inputs'] = []): readonly string[] {
  if (typeof given !== 'function') return given;
  const patterns: unknown = given();
  if (Array.isArray(patterns) && patterns.every((item): item is string => typeof item === 'string' && item !== ''))
    return patterns;
  const hint = patterns instanceof Promise ? ' It cannot be async.' : '';
  throw new TaskError(`an "${option}" function must return an array of strings that are not empty.${hint}`);
}

export function makesFiles({ options: { outputs = [] } }: Pick<TaskNode, 'options'>): boolean {
  return typeof outputs === 'function' || outputs.length > 0;
}
