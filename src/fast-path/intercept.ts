export type Handler = (call: () => unknown, args: unknown[]) => unknown;
type Functions = Record<string, unknown>;

/** Sends the calls of `owner[name]` through `handler`. Returns a function that undoes this. */
export function intercept(owner: object, name: string, handler: Handler): () => void {
  const functions = owner as Functions;
  const original = functions[name] as (...args: unknown[]) => unknown;
  // A proxy keeps the function's own properties, such as `realpathSync.native`.
  const replacement = new Proxy(original, {
    apply: (_target, self, args: unknown[]) => handler(() => original.apply(self, args), args),
  });
  functions[name] = replacement;
  return () => void (functions[name] === replacement && (functions[name] = original));
}

/** Classes and internal helpers are left out. */
export function functionsOf(owner: object): string[] {
  return Object.keys(owner).filter((name) => /^[a-z]/.test(name) && typeof (owner as Functions)[name] === 'function');
}
