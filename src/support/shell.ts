export type Variables = Record<string, string | undefined>;

const IGNORES_CASE = process.platform === 'win32';

/** The spelling that `name` has in `variables`. On Windows, `Path` and `PATH` are the same variable. */
export function nameIn(variables: Readonly<Variables>, name: string): string {
  if (!IGNORES_CASE || Object.hasOwn(variables, name)) return name;
  return Object.keys(variables).find((other) => other.toUpperCase() === name.toUpperCase()) ?? name;
}

export function variableIn(variables: Readonly<Variables>, name: string): string | undefined {
  const spelling = nameIn(variables, name);
  return Object.hasOwn(variables, spelling) ? variables[spelling] : undefined;
}

/** Later layers win. On Windows they do so whatever the case of a name, which keeps its first spelling. */
export function mergeVariables(...layers: (Readonly<Variables> | undefined)[]): Variables {
  if (!IGNORES_CASE) return Object.assign({}, ...layers) as Variables;
  const merged = new Map<string, [string, string | undefined]>();
  for (const [name, value] of layers.flatMap((layer) => Object.entries(layer ?? {})))
    merged.set(name.toUpperCase(), [merged.get(name.toUpperCase())?.[0] ?? name, value]);
  return Object.fromEntries(merged.values());
}

/** Quotes one argument so that the shell passes it on unchanged. */
export function quoteArgument(argument: string, platform = process.platform): string {
  if (platform === 'win32') return quoteForCmd(argument);
  return /^[\w@%+=:,./-]+$/.test(argument) ? argument : `'${argument.replaceAll("'", String.raw`'\''`)}'`;
}

/**
 * A batch file, such as the shim of an npm package, has cmd.exe read its arguments a second time. Carets would be gone
 * by then, so all is kept inside quotes, and a quote is doubled. A percent sign goes outside them, where it cannot
 * start the name of a variable.
 */
function quoteForCmd(argument: string): string {
  if (/^[\w@+:./\\-]+$/.test(argument)) return argument;
  // The C runtime halves the backslashes before a quote.
  const escaped = argument.replace(/\\+/g, (run, at: number) =>
    /^["%]?$/.test(argument.charAt(at + run.length)) ? run + run : run,
  );
  return `"${escaped.replaceAll('"', '""').replace(/%+/g, '"$&"')}"`;
}

/** For a command that is written into a config, which may later run in sh or in cmd.exe. */
export function quoteForAnyShell(argument: string): string {
  if (/^[\w@+=:,./-]+$/.test(argument)) return argument;
  return /["$`\\%!\n]/.test(argument) ? quoteArgument(argument) : `"${argument}"`;
}

export function commandLine(command: string | readonly string[]): string {
  return typeof command === 'string' ? command : command.map((word) => quoteArgument(word)).join(' ');
}

export function withArguments(
  command: string | readonly string[],
  args: readonly string[],
): string | readonly string[] {
  if (args.length === 0) return command;
  return typeof command === 'string' ? `${command.trimEnd()} ${commandLine(args)}` : [...command, ...args];
}

/** The program that runs an installed command with this package manager, such as npx. */
export function launcherOf(packageManager: string): string {
  return { npm: 'npx', bun: 'bunx' }[packageManager] ?? packageManager;
}
