import { parseArgs } from 'node:util';

export interface Candidate {
  name: string;
  description?: string;
}

/** A list of words, or the kind of path that the shell should complete by itself. */
export type Candidates = Candidate[] | 'files' | 'folders';

type Flag = { short?: string; value?: string; optional?: boolean; help?: string; choices?: readonly string[] };

/** The flags and tasks that can be completed. */
export interface Sources {
  flags: Record<string, Flag>;
  listTasks: (directory: string | undefined, properties: string[]) => Candidate[];
}

const needsValue = (flag?: Flag): boolean => flag?.value !== undefined && !flag.optional;

/** Returns the candidates for `current`, which follows the arguments `before`. The caller filters them by prefix. */
export function candidatesFor(before: readonly string[], current: string, { flags, listTasks }: Sources): Candidates {
  if (before.includes('--')) return 'files';
  const given = flagsIn(before, flags);
  const valuesOf = (flag: string): string[] => given.flatMap(({ name, value }) => (name === flag && value) || []);
  const tasks = (): Candidate[] => listTasks(valuesOf('directory').at(-1), valuesOf('property'));

  const last = given.at(-1);
  if (last && last.value === undefined && needsValue(flags[last.name])) return valuesFor(flags[last.name], tasks);
  const [start, name] = /^--([^=]+)=/.exec(current) ?? [];
  if (name) {
    const values = valuesFor(flags[name], tasks);
    return typeof values === 'string' ? values : values.map((value) => ({ ...value, name: start + value.name }));
  }
  return current.startsWith('-') ? flagNames(current, flags) : tasks();
}

function flagsIn(args: readonly string[], flags: Sources['flags']): { name: string; value?: string }[] {
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, flag]) => [
      name,
      { type: needsValue(flag) ? ('string' as const) : ('boolean' as const), ...(flag.short && { short: flag.short }) },
    ]),
  );
  const { tokens } = parseArgs({ args: [...args], options, strict: false, tokens: true });
  return tokens.filter((token) => token.kind === 'option');
}

function valuesFor(flag: Flag | undefined, tasks: () => Candidate[]): Candidates {
  if (flag?.value === 'NAME') return tasks();
  if (flag?.value === 'DIR') return 'folders';
  if (flag?.value === 'FILE') return 'files';
  return flag?.choices?.map((name) => ({ name })) ?? [];
}

function flagNames(current: string, flags: Sources['flags']): Candidate[] {
  return Object.entries(flags).flatMap(([name, { short, help }]) =>
    [`--${name}`, ...(short && !current.startsWith('--') ? [`-${short}`] : [])].map((name) => ({
      name,
      description: help,
    })),
  );
}
