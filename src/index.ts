export type { ExecOptions, ExecResult, ServiceContext, Shard, TaskContext, TestFile } from './define/context.js';
export { defineBuild, type BuildOptions, type BuildSettings, type RemoteCacheOptions } from './define/define-build.js';
export type { Task, TaskReference } from './define/definition.js';
export { hasLateValue } from './define/late-values.js';
export type { Project } from './define/project.js';
export { property } from './define/property.js';
export type {
  ReadyOptions,
  ServiceAddress,
  ServiceOptions,
  ServiceSettings,
  StartedService,
} from './define/service-options.js';
export { service, type Service } from './define/service.js';
export { stack, type StackOptions } from './define/stack.js';
export { stop, type StopOptions } from './define/stop.js';
export type { Command, Environment, TaskOptions, TaskSettings, TestFileList } from './define/task-options.js';
export { task } from './define/task.js';
