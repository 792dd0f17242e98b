export type Call = (args: unknown[]) => unknown;

const { apply } = Reflect;

/** Puts `around` in the place of a method, if it exists. The method keeps its name, length and properties. */
export function intercept<Self = unknown>(
  owner: object,
  name: string,
  around: (call: Call, args: unknown[], self: Self) => unknown,
): void {
  const methods = owner as Record<string, unknown>;
  const original = methods[name];
  if (typeof original !== 'function') return;
  const { [name]: replacement } = {
    [name](this: Self, ...args: unknown[]): unknown {
      return around((changed) => apply(original, this, changed), args, this);
    },
  };
  methods[name] = Object.defineProperties(replacement, Object.getOwnPropertyDescriptors(original));
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}
