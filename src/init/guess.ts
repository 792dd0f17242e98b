/** One export of the config to write. */
export interface Guess {
  call: 'task' | 'service' | 'stop' | 'script' | 'tsc' | 'vitest';
  /** The code of the argument before the options. */
  argument?: string;
  /** The code of each option. */
  options: Record<string, string | undefined>;
  /** Tells the user what the export does and what the guess is based on. */
  why: string;
}

/** Adds a note about something that was left out, or that the user should check. */
export type Note = (text: string) => void;

/** Writes `text` as a JavaScript string literal. */
export function literal(text: string): string {
  const json = JSON.stringify(text).replace(
    /[\u2028\u2029]/g,
    (separator) => `\\u${separator.charCodeAt(0).toString(16)}`,
  );
  return text.includes("'") ? json : `'${json.slice(1, -1).replaceAll('\\"', '"')}'`;
}

export function objectOf(entries: Record<string, string | undefined>): string | undefined {
  const properties = propertiesOf(entries);
  return properties.length > 0 ? `{ ${properties.join(', ')} }` : undefined;
}

export function propertiesOf(entries: Record<string, string | undefined>): string[] {
  return Object.entries(entries).flatMap(([name, code]) => (code === undefined ? [] : `${name}: ${code}`));
}

export function theScript(name: string): string {
  return `the ${JSON.stringify(name)} script`;
}

export function commandTask(command: string, why: string): Guess {
  return { call: 'task', options: { command: literal(command) }, why };
}
