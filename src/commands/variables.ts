import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { displayPath } from '../support/paths.js';
import type { Options } from '../graph/build.js';
import { secrets } from '../logs/secrets.js';
import { decodeText } from '../support/decode-text.js';
import { errorMessage, isMissingFile, TaskError } from '../support/errors.js';
import { variableIn, type Variables } from '../support/shell.js';
import { parseEnvFile, type Assignment, type EnvFile } from './env-file.js';
import { expandVariables, usesVariables } from './expand-variables.js';

/** The variables that `env` and `envFile` name, with the values that the task gets. Late values are still unfilled. */
export function declaredVariables(
  { env = {}, envFile = [], expandEnvFile }: Options,
  root: string,
  shell: Readonly<Variables>,
  warn: (message: string) => void = () => {},
): Record<string, string> {
  const own = new Map(
    Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : [[name, `${value}`]])),
  );
  const assignments = [envFile].flat().flatMap((file) => {
    const { assignments, errors } = readEnvFile(resolve(root, file));
    if (errors[0]) throw new TaskError(errors[0]);
    return assignments;
  });
  const latest = new Map(assignments.map((assignment) => [assignment.name, assignment]));
  const overriding = (name: string): string | undefined => own.get(name) ?? variableIn(shell, name);
  const values = new Map<Assignment, string | undefined>();

  const valueOf = (assignment: Assignment): string => {
    const { name, value, place, expandable, warning } = assignment;
    const known = values.get(assignment);
    if (known !== undefined) return known;
    const subject = `${place}: the value of ${name}`;
    if (values.has(assignment)) throw new TaskError(`${subject} depends on itself through another variable.`);
    values.set(assignment, undefined);
    if (warning) warn(warning);
    const isSet = (other: string): boolean => latest.has(other) || overriding(other) !== undefined;
    if (expandEnvFile === undefined && expandable?.some((text) => usesVariables(text, isSet))) {
      warn(
        `${subject} uses a variable, which is not expanded. Set "expandEnvFile" to true, or to false to keep it so.`,
      );
    }
    const lookUp = (other: string): string | undefined => {
      // In `A=${A}:more`, the name means the value that it had before.
      const before = other === name ? assignments.slice(0, assignments.indexOf(assignment)) : undefined;
      const source = before ? before.findLast((earlier) => earlier.name === name) : latest.get(other);
      return overriding(other) ?? (source && valueOf(source));
    };
    const onUnset = (isRequired: boolean): void => {
      if (isRequired) throw new TaskError(`${subject} requires a variable that is not set.`);
      warn(`${subject} uses a variable that is not set. Set it, or write \\$ for a dollar sign.`);
    };
    const parts = expandEnvFile ? expandable?.map((text) => expandVariables(text, lookUp, onUnset)) : undefined;
    const result = parts?.join('$') ?? value;
    values.set(assignment, result);
    if (result !== value) secrets.learn({ [name]: result });
    return result;
  };
  const fromFiles = [...latest].map(([name, assignment]) => [name, overriding(name) ?? valueOf(assignment)] as const);
  return Object.fromEntries([...fromFiles, ...own]);
}

/** Reads as much as it can, and has every secret in the file masked from now on, even if the file is refused. */
export function readEnvFile(file: string): EnvFile {
  const name = displayPath(file);
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    const cause = isMissingFile(error)
      ? 'it does not exist. Create it, or drop it from "envFile"'
      : errorMessage(error);
    return { assignments: [], errors: [`cannot read ${name}: ${cause}`] };
  }
  let parsed: EnvFile;
  try {
    parsed = parseEnvFile(decodeText(bytes, name), name);
  } catch (error) {
    parsed = { ...parseEnvFile(bytes.toString(), name), errors: [errorMessage(error)] };
  }
  for (const { name, value } of parsed.assignments) secrets.learn({ [name]: value });
  return parsed;
}
