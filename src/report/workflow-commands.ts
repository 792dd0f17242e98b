// GitHub's runner may ignore zero-width characters when it looks for a command.
const GAP = String.raw`(?:[\p{Cf}\p{M}\0-\x08\x0E-\x1F])*`;
let commandStart: RegExp | undefined;

export function onGitHubActions(): boolean {
  return process.env.GITHUB_ACTIONS === 'true';
}

/** Inserts a space into what GitHub's runner reads as a command: "::" at the start of a line, and "##[" anywhere. */
export function escapeCommands(text: string): string {
  commandStart ??= new RegExp(String.raw`:(?=${GAP}:)(?<=^[\s\x85\p{Cf}]*:)|#(?=${GAP}#${GAP}\[)`, 'gmu');
  return text.replace(commandStart, '$& ');
}

export function workflowCommand(
  name: string,
  message = '',
  properties: Record<string, string | number | undefined> = {},
): string {
  const escape = (text: string, special: RegExp): string => text.replace(special, encodeURIComponent);
  const list = Object.entries(properties)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${escape(String(value), /[%\r\n:,]/g)}`);
  return `::${name}${list.length > 0 ? ` ${list.join(',')}` : ''}::${escape(escapeCommands(message), /[%\r\n]/g)}\n`;
}
