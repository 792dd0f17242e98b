import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import type { Shard } from '../define/context.js';
import type { RunSettings } from '../runner/rules.js';
import type { Request } from '../graph/plan.js';
import type { Verbosity } from '../report/reporter.js';
import { UserError } from '../support/errors.js';
import { didYouMean } from '../support/nearest.js';
import { FLAGS, PLAN_FORMATS, type Flag, type FlagName } from './flags.js';

export type PlanFormat = (typeof PLAN_FORMATS)[number];
const MODES = [
  'help',
  'version',
  'init',
  'completion',
  'status',
  'stop',
  'logs',
  'inputs',
  'tasks',
  'plan',
  'watch',
] as const;

export interface Invocation {
  mode: (typeof MODES)[number] | 'run';
  request: Required<Request>;
  settings: RunSettings;
  planFormat: PlanFormat;
  json: boolean;
  verbosity: Verbosity;
  properties: Map<string, string>;
  directory?: string;
  /** The REF of --affected. Empty for the default branch. */
  affected?: string;
  /** The file for --report, as typed. Empty for the default. */
  report?: string;
  /** The names given to --logs. */
  logs?: string[];
  /** The names given to --inputs. */
  inputs?: string[];
  /** The shell for --completion. */
  shell?: string;
}

type Given = Map<FlagName, string[]>;

export function parseArguments(argv: readonly string[]): Invocation {
  const split = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const { given, names } = readFlags(argv.slice(0, split));
  const last = (name: FlagName): string | undefined => given.get(name)?.at(-1);
  const mode = modeOf(given, names);
  const planFormat = planFormatOf(last('plan'), given.has('json'));
  if (given.has('quiet') && given.has('verbose')) throw new UserError('--quiet and --verbose cannot be used together.');
  return {
    mode,
    request: { names, excluded: given.get('exclude') ?? [], args: argv.slice(split + 1) },
    settings: {
      jobs: jobsOf(last('jobs')),
      continueAfterFailure: given.has('continue'),
      rerun: given.has('audit')
        ? 'audit'
        : given.has('rerun-tasks')
          ? 'all'
          : given.has('rerun')
            ? 'requested'
            : 'none',
      useCache: !given.has('no-cache'),
      detach: given.has('detach'),
      shard: shardOf(last('shard')),
      coverage: given.has('coverage'),
      replayOutput: given.has('verbose'),
      stdoutIsTaken: given.has('json'),
    },
    planFormat,
    json: planFormat === 'json',
    verbosity: given.has('quiet') ? 'quiet' : given.has('verbose') ? 'verbose' : 'normal',
    properties: new Map(given.get('property')?.map(propertyOf)),
    directory: last('directory'),
    affected: last('affected'),
    report: last('report'),
    logs: given.get('logs'),
    inputs: given.get('inputs'),
    shell: last('completion'),
  };
}

function readFlags(args: string[]): { given: Given; names: string[] } {
  const given: Given = new Map();
  if (!args.some((argument) => argument.startsWith('-'))) return { given, names: args };
  const flags: Record<string, Flag> = FLAGS;
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { short, value, optional }]) => [
      name,
      { type: value && !optional ? ('string' as const) : ('boolean' as const), ...(short && { short }) },
    ]),
  );
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value, inlineValue } = token;
    const flag = Object.hasOwn(flags, name) ? flags[name] : undefined;
    if (!flag) {
      const known = Object.keys(flags).map((other) => `--${other}`);
      const hint = rawName.startsWith('--') ? didYouMean(rawName, known) : '';
      throw new UserError(
        `There is no option ${rawName}.${hint || ` A task's own arguments go after "--".`} "run --help" lists the options.`,
      );
    }
    if (!flag.value && value !== undefined) throw new UserError(`${rawName} takes no value.`);
    if (flag.value && !flag.optional && (!value || (!inlineValue && /^-\D/.test(value)))) {
      throw new UserError(`${rawName} needs a value: ${rawName} ${flag.value}.`);
    }
    const next = args[token.index + 1] ?? '';
    if (name === 'report' && value === undefined && next.endsWith('.html')) {
      throw new UserError(`--report takes its file after "=": --report=${next}.`);
    }
    const canonical = (name === 'dry-run' ? 'plan' : name) as FlagName;
    given.set(canonical, [...(given.get(canonical) ?? []), value ?? '']);
  }
  return { given, names: positionals };
}

function modeOf(given: Given, names: readonly string[]): Invocation['mode'] {
  const [mode = 'run', other] = MODES.filter((name) => given.has(name));
  if (mode === 'help' || mode === 'version') return mode;
  if (other) throw new UserError(`--${mode} and --${other} cannot be used together.`);
  if ((mode === 'status' || mode === 'stop') && names.length > 0) {
    throw new UserError(
      `--${mode} is for all detached services, and takes no task name. To stop one, run its stop step.`,
    );
  }
  if ((mode === 'logs' || mode === 'inputs') && names.length > 0) {
    const what = mode === 'logs' ? 'log' : 'inputs';
    throw new UserError(`--${mode} runs no task. To see the ${what} of ${names[0]} too, add --${mode} ${names[0]}.`);
  }
  const notWithWatch = (['json', 'detach', 'affected'] as const).find((name) => given.has(name));
  if (mode === 'watch' && notWithWatch) throw new UserError(`--watch and --${notWithWatch} cannot be used together.`);
  return mode;
}

function planFormatOf(typed: string | undefined, json: boolean): PlanFormat {
  const format = PLAN_FORMATS.find((known) => known === (typed || (json ? 'json' : 'text')));
  if (!format) {
    throw new UserError(
      `--plan has no format "${typed}".${didYouMean(typed ?? '', PLAN_FORMATS)} Choose from ${PLAN_FORMATS.join(', ')}.`,
    );
  }
  if (json && format !== 'json') throw new UserError(`--json and --plan=${format} cannot be used together.`);
  return format;
}

function jobsOf(typed: string | undefined): number {
  if (typed === undefined) return availableParallelism();
  if (!/^[1-9]\d*$/.test(typed)) throw new UserError(`-j needs a whole number, 1 or more, but got "${typed}".`);
  return Number(typed);
}

function shardOf(typed: string | undefined): Shard | undefined {
  if (typed === undefined) return undefined;
  const [index = 0, count = 0] = /^(\d{1,9})\/(\d{1,9})$/.exec(typed)?.slice(1).map(Number) ?? [];
  if (index < 1 || index > count)
    throw new UserError(`--shard needs i/n with i from 1 to n, such as 2/4, but got "${typed}".`);
  return { index, count };
}

function propertyOf(typed: string): [string, string] {
  const equals = typed.indexOf('=');
  if (equals < 1) throw new UserError(`-P needs name=value, but got "${typed}".`);
  return [typed.slice(0, equals), typed.slice(equals + 1)];
}
