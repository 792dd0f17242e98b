import module from 'node:module';
import { basename, extname } from 'node:path';
import type { Loader, TransformOptions } from 'esbuild';
import { ignoreErrors } from '../support/errors.js';
import { outlineOf, type Outline } from './outline.js';

/** How a file became the code that ran: as it is, with its types blanked out by Node, or through a loader such as tsx. */
export type Form = 'plain' | 'stripped' | 'compiled';

/** A file as JavaScript. Unlike a loader's result, this can be made from the file at any time. */
export interface Script {
  text: string;
  /** From `text` to the file, if its lines and columns differ. */
  sourceMap?: string;
  /** Missing if the text does not parse. */
  outline?: Outline;
}

/** Returns nothing if the file cannot be brought into that form. */
export async function scriptOf(path: string, source: string, form: Form): Promise<Script | undefined> {
  if (form === 'compiled') return compile(path, source).catch(() => undefined);
  const text = form === 'plain' ? source : withoutTypes(source);
  return text === undefined ? undefined : { text, outline: outlineOf(text) };
}

async function compile(path: string, source: string): Promise<Script> {
  const { transform } = await import('esbuild');
  const loader = extname(path).replace(/^\.[cm]?/, '') as Loader;
  const optionsWith = (verbatimModuleSyntax: boolean): TransformOptions => ({
    ...{ loader, sourcefile: basename(path), minifyWhitespace: true, jsx: 'automatic' },
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true, verbatimModuleSyntax } },
  });
  const [whole, usual] = await Promise.all([
    transform(source, { ...optionsWith(true), sourcemap: 'external' }),
    transform(source, { ...optionsWith(false), minifyWhitespace: false }),
  ]);
  // TypeScript drops an import that nothing uses. So a function that never runs still decides which modules load.
  const imports = usual.code.match(/^import\b[^;]*/gm)?.join();
  // A comment such as `@jsx h` holds for the whole file, wherever it stands.
  const pragmas = source.match(/@jsx\w*\s+\S+/g)?.join();
  return { text: whole.code, sourceMap: whole.map, outline: outlineOf(whole.code, [imports, pragmas].join()) };
}

/** Node can do this from version 22.13 on. Every offset stays as it is. */
function withoutTypes(source: string): string | undefined {
  const { stripTypeScriptTypes } = module as { stripTypeScriptTypes?: (source: string) => string };
  const { emitWarning } = process as { emitWarning: unknown };
  // It would warn that it is experimental.
  Object.assign(process, { emitWarning: () => {} });
  const text = ignoreErrors(() => stripTypeScriptTypes?.(source));
  Object.assign(process, { emitWarning });
  return text;
}
