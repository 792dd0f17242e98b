// Node's module hooks, for a config that is an ES module. They work both in Node's loader thread and outside it.
import { ADAPTER } from './protocol.js';

let configUrl: string | undefined;

export function initialize(url: string): void {
  configUrl = url;
}

type Next = (specifier: string, context: object) => unknown;

/** An import of the config gets a module that imports the config and adapts it. */
export function resolve(specifier: string, context: { parentURL?: string }, next: Next): unknown {
  if (specifier !== configUrl || context.parentURL?.startsWith('data:')) return next(specifier, context);
  const config = JSON.stringify(specifier);
  // It ends in a comment, because Playwright adds a suffix to the URL for a trial import.
  const source = `import * as exported from ${config};
    export * from ${config};
    export default globalThis[Symbol.for('${ADAPTER}')](exported); //`;
  return { url: `data:text/javascript,${encodeURIComponent(source)}`, shortCircuit: true };
}
