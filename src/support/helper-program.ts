import { readFileSync } from 'node:fs';

const SOURCE_VARIABLE = 'SLIPWAY_HELPER_SOURCE';

/**
 * The command for one of Slipway's helper programs. It takes its source from `helperSource`, and not from its file:
 * plain Node cannot read Yarn's zip files, and an install may have removed the file by the time the helper is needed.
 */
export function helperProgram(name: string): string[] {
  return [process.execPath, '-e', `eval(process.env.${SOURCE_VARIABLE} ?? '')`, `slipway-${name}`];
}

/** The variables that `helperProgram` needs in order to run the bundle in `file`. */
export function helperSource(file: string): Record<string, string | undefined> {
  return { [SOURCE_VARIABLE]: readFileSync(file, 'utf8'), NODE_OPTIONS: undefined };
}
