import { inspect } from 'node:util';
import { definitionOf, type Definition } from '../define/definition.js';
import { serviceIdsIn } from '../define/late-values.js';
import { registry } from '../define/registry.js';
import { makesFiles, type Options } from '../graph/build.js';
import { didYouMean } from '../support/nearest.js';
import { isPlainObject } from '../support/values.js';
import { findIsolationConflict } from './isolation.js';
import { RULES, type Rules } from './option-rules.js';

const OPTION_HINTS: Record<string, string | undefined> = {
  'service timeout': ' A service has "ready.timeout" and "stopTimeout".',
  'task ready': ' It belongs to service().',
  'task port': ' It belongs to service().',
  'task dependencies': ' Did you mean "dependsOn"?',
  'task deps': ' Did you mean "dependsOn"?',
  'task cmd': ' Did you mean "command"?',
  'task run': ' Did you mean "command" or "action"?',
};

/** Returns the first problem with a definition's options, worded to follow the task's name. */
export function findProblem(kind: Definition['kind'], options: unknown): string | undefined {
  if (!isPlainObject(options)) return `needs an object of options, but got ${show(options)}.`;
  const problem = checkAgainst(RULES[kind], options, kind, '');
  if (problem || kind === 'build' || kind === 'stop') return problem;
  const lateName = registry.services.length > 0 ? findLateFileName(options) : undefined;
  return lateName ?? (kind === 'task' ? findTaskConflict(options) : findServiceConflict(options));
}

export function findStackProblem(services: unknown, options: unknown): string | undefined {
  const isReference = (value: unknown): boolean => typeof value === 'string' || definitionOf(value) !== undefined;
  // A stack has the same options as a stop step.
  if (Array.isArray(services) && services.length > 0 && services.every(isReference))
    return findProblem('stop', options);
  return `needs an array of services, as in stack([api, web]), but got ${show(services)}.${hintAt(services, 'tasks')}`;
}

function checkAgainst(rules: Rules, options: object, kind: string, prefix: string): string | undefined {
  for (const [name, value] of Object.entries(options) as [string, unknown][]) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) {
      const known = Object.keys(rules);
      const hint = OPTION_HINTS[`${kind} ${prefix}${name}`] ?? didYouMean(name, known);
      return `has an unknown option "${prefix}${name}".${hint || ` The options are: ${known.join(', ')}.`}`;
    }
    if (value === undefined) continue;
    if (!rule.accepts(value)) {
      // These may hold secrets, so their values stay out of the message.
      const got = ['env', 'remote', 'url'].includes(name) ? '' : `, but it is ${show(value)}`;
      return `has a wrong "${prefix}${name}": it must be ${rule.expected}${got}.${hintAt(value, rule.expected)}`;
    }
    const problem = rule.nested && checkAgainst(rule.nested, value as object, kind, `${name}.`);
    if (problem) return problem;
  }
  return undefined;
}

function hintAt(value: unknown, expected: string): string {
  if (Array.isArray(value) && value.includes(undefined) && expected.includes('tasks')) {
    return ' Is a task used above its definition? Move it, or give its name as a string.';
  }
  const hasNaN = [value, ...(isPlainObject(value) ? Object.values(value) : [])].some(Number.isNaN);
  return hasNaN ? " A service's port is not known yet, so it cannot be converted to a number." : '';
}

function findLateFileName(options: Options): string | undefined {
  const name = (['inputs', 'outputs', 'envFile', 'junit', 'name', 'group'] as const).find(
    (key) => serviceIdsIn(options[key]).size > 0,
  );
  return name && `has a service's address in "${name}", which is read before any service starts. Use a fixed value.`;
}

function findTaskConflict(options: Options): string | undefined {
  if (options.observe && !options.isolate && !options.command && !options.action)
    return 'has "observe", but no "command" or "action" to observe.';
  if (options.command && options.action) return 'has both "command" and "action". Keep one.';
  if (!options.command && !options.action && makesFiles({ options })) {
    return 'has "outputs", but no "command" or "action" to make them.';
  }
  return findIsolationConflict(options);
}

function findServiceConflict({ command, start, port, ready = {} }: Options): string | undefined {
  if (command && start) return 'has both "command" and "start". Keep one.';
  if (!command && !start) return 'needs a "command", or a "start" function.';
  if (ready.http === undefined && (ready.status !== undefined || ready.insecure)) {
    return 'has "ready.status" or "ready.insecure", which need "ready.http".';
  }
  const learnsPort = start !== undefined || ready.log?.source.includes('(?<port>');
  if (port === false && !learnsPort && (ready.tcp || ready.http?.startsWith('/'))) {
    return 'has "port: false", so there is no port to probe. Use "ready.log", "ready.command" or a whole URL.';
  }
  return undefined;
}

export function show(value: unknown): string {
  if (definitionOf(value)) return `a ${definitionOf(value)?.kind}`;
  return inspect(value, { depth: 1, breakLength: Infinity, maxArrayLength: 5, maxStringLength: 60 });
}
