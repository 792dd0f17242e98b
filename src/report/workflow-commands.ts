// The runner's comparison may skip characters that have no width.
const GAP = String.raw`(?:[\p{Cf}\p{M}\0-\x08\x0E-\x1F])*`;
let commandStart: RegExp | undefined;

export function onGitHubActions(): boolean {
  return process.env.GITHUB_ACTIONS === 'true';
}

/** Puts a space into all that the runner would act on: "::" at the start of a line, and "##[" anywhere. */
export function defuseCommands(text: string): string {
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
  return `::${name}${list.length > 0 ? ` ${list.join(',')}` : ''}::${escape(defuseCommands(message), /[%\r\n]/g)}\n`;
}
