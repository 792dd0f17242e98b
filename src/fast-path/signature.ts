import { takeRemoteVariables } from '../cache/remote/variables.js';
import { doesWork, type Build, type TaskNode } from '../graph/build.js';
import type { Plan } from '../graph/step.js';
import type { RunSettings } from '../runner/rules.js';
import { digest } from '../support/digest.js';
import { SHELL_FOLDER } from '../support/paths.js';
import { BUILD_ID } from '../support/version.js';

/** False for a run that has work to do in any case, or in which the config's own code decides what runs. */
export function mayHaveNothingToDo({ steps }: Plan, { rerun, detach, coverage }: RunSettings): boolean {
  if (rerun !== 'none' || detach || coverage) return false;
  return steps.every(({ node, eager }) => {
    const { inputs, outputs, observe, onlyIf } = node.options;
    // The recorder notices the call of an option that is a function, but not of a function further down.
    const hidesCode = Object.values(node.options).some((value) => typeof value === 'object' && holdsCode(value));
    if (hidesCode || typeof onlyIf === 'function') return false;
    return onlyIf === false || (doesWork(node) ? observe || (inputs && outputs) : !eager);
  });
}

function holdsCode(value: unknown): boolean {
  return typeof value === 'object' && value !== null
    ? Object.values(value).some(holdsCode)
    : typeof value === 'function';
}

/** Tells one command line's plan from another's, so that each has a file of its own. */
export function nameOfRequest({ steps }: Plan): string {
  return digest(JSON.stringify(steps.map(({ name }) => name))).slice(0, 16);
}

/** A digest of which Slipway runs on which Node, as which user and in which folder. */
export function processIdentity(): string {
  const { version, platform, arch, execPath } = process;
  const user = [process.getuid?.(), process.geteuid?.(), process.getgroups?.()];
  return digest(
    JSON.stringify([BUILD_ID, import.meta.dirname, version, platform, arch, execPath, user, process.cwd()]),
  );
}

/**
 * A digest of all that a run starts with in memory. It takes every field of the build and every variable, whether or
 * not a rule reads it, so that a new option or rule needs no change here.
 */
export async function signatureOf(build: Build, plan: Plan, settings: RunSettings): Promise<string> {
  // This comes first, because it takes variables out of the environment.
  const remote = takeRemoteVariables();
  const env = { ...process.env };
  const observes = plan.steps.some(({ node }) => node.options.observe);
  const tracer = observes && (await (await import('../tracing/tracer.js')).tracerStatus(env));
  const steps = plan.steps.map(({ name, reason, requested, args, after }) => [
    name,
    reason,
    requested,
    args,
    after.size,
  ]);
  const nodes = new Set(build.tasks.values());
  const plain = [SHELL_FOLDER, env, remote, tracer, settings, steps];
  return digest(
    JSON.stringify(plain) + describe(build, nodes) + [...nodes].map((node) => fieldsOf(node, nodes)).join(),
  );
}

/** JSON would lose the difference between a field that is undefined and none, and between patterns. */
function describe(value: unknown, nodes: ReadonlySet<unknown>): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'function';
  if (typeof value !== 'object' || value === null || value instanceof RegExp) return String(value);
  if (nodes.has(value)) return `task ${JSON.stringify((value as TaskNode).name)}`;
  if (!(Symbol.iterator in value)) return fieldsOf(value, nodes);
  let text = '[';
  for (const item of value as Iterable<unknown>) text += `${describe(item, nodes)},`;
  return `${text}]`;
}

function fieldsOf(value: object, nodes: ReadonlySet<unknown>): string {
  let text = '{';
  for (const name of Object.keys(value))
    text += `${name.length}:${name}${describe((value as Record<string, unknown>)[name], nodes)},`;
  return `${text}}`;
}
