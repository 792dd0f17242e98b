export type Code = Record<string, string | undefined>;

/** One export of the config to write. */
export interface Guess {
  /** The function that defines it. */
  call: string;
  /** The code of the argument before the options. */
  argument?: string;
  /** The code of each option, apart from the next two. */
  options: Code;
  dependsOn?: (string | undefined)[];
  env?: Code;
  /** Tells the user what the export does and what the guess is based on. */
  why: string;
}

/** What a task or service needs before it can run. */
export type Needs = Pick<Guess, 'dependsOn' | 'env'>;

export function withNeeds(guess: Guess, ...needs: (Needs | undefined)[]): Guess {
  const all = [guess, ...needs];
  return {
    ...guess,
    dependsOn: all.flatMap((each) => each?.dependsOn ?? []),
    env: Object.fromEntries(all.flatMap((each) => Object.entries(each?.env ?? {}))),
  };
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

export function literals(values: Record<string, string> = {}): Code {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, literal(value)]));
}

/** Writes a template literal. The parts are text and code in turn, and start with text. */
export function template(...parts: string[]): string {
  if (parts.length <= 3 && !parts[0] && !parts[2] && parts[1]) return parts[1];
  const escape = (text: string): string => text.replace(/[\\`]|\$(?=\{)/g, '\\$&');
  return `\`${parts.map((part, index) => (index % 2 ? `\${${part}}` : escape(part))).join('')}\``;
}

export function listOf(items: readonly (string | undefined)[] = []): string | undefined {
  const present = [...new Set(items)].filter(Boolean);
  return present.length > 0 ? `[${present.join(', ')}]` : undefined;
}

export function objectOf(entries: Code): string | undefined {
  const properties = propertiesOf(entries);
  return properties.length > 0 ? `{ ${properties.join(', ')} }` : undefined;
}

export function propertiesOf(entries: Code): string[] {
  return Object.entries(entries).flatMap(([name, code]) =>
    code === undefined ? [] : `${/^[a-z_]\w*$/i.test(name) ? name : literal(name)}: ${code}`,
  );
}

export function theScript(name: string): string {
  return `the ${JSON.stringify(name)} script`;
}

export function commandTask(command: string, why: string): Guess {
  return { call: 'task', options: { command: literal(command), observe: 'true' }, why };
}

/** The options that load a file as dotenv-cli does. */
export function envFileOptions(file: string | undefined): Code {
  return file === undefined ? {} : { envFile: literal(file), expandEnvFile: 'true' };
}
