export type Variables = Record<string, string | undefined>;

/** Quotes one argument so that the shell passes it on unchanged. */
export function quoteArgument(argument: string, platform = process.platform): string {
  if (platform === 'win32') return quoteForCmd(argument);
  return /^[\w@%+=:,./-]+$/.test(argument) ? argument : `'${argument.replaceAll("'", String.raw`'\''`)}'`;
}

// Applies the C runtime's rules for quotes and backslashes, then escapes cmd.exe's special characters with a caret.
function quoteForCmd(argument: string): string {
  if (/^[\w@+:./\\-]+$/.test(argument)) return argument;
  const quoted = `"${argument.replace(/(\\*)"/g, '$1$1\\"').replace(/(\\+)$/, '$1$1')}"`;
  return quoted.replace(/[()%!^"<>&|]/g, '^$&');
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
