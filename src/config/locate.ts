import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import { dirname, resolve } from 'node:path';
import type { Definition } from '../define/definition.js';
import { hideLateValues } from '../define/late-values.js';
import { ignoreErrors, UserError } from '../support/errors.js';
import { describeAt, type Location } from './location.js';

/** Finds the innermost line of the user's own code in an error's stack. */
export type Locator = (error: unknown) => Location | undefined;

export function createLocator(scriptName: string, sourceMap: string): Locator {
  let map: SourceMap | undefined;
  return (error) => {
    const stack = (error as { stack?: unknown } | null | undefined)?.stack;
    if (typeof stack !== 'string') return undefined;
    map ??= new SourceMap(JSON.parse(sourceMap) as SourceMapPayload);
    for (const frame of stack.split(`${scriptName}:`).slice(1)) {
      const [line = 0, column = 0] = frame.split(/\D/, 2).map(Number);
      // The script has one line of wrapper above the compiled code, and the map counts from 0.
      const entry: Partial<SourceMapping> = map.findEntry(line - 2, column - 1);
      const source = entry.originalSource;
      if (source && !/^(slipway-[a-z]+:|<stdin>)/.test(source)) {
        const path = ignoreErrors(() => decodeURIComponent(source)) ?? source;
        return { file: resolve(dirname(scriptName), path), line: (entry.originalLine ?? 0) + 1 };
      }
    }
    return undefined;
  };
}

/** Creates an error that shows the config line where `definition` was made. */
export function configError(locate: Locator, definition: Definition | undefined, message: string): UserError {
  return new UserError(describeAt(locate(definition?.origin), hideLateValues(message)));
}
