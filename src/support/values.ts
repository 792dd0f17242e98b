export const isString = (value: unknown): value is string => typeof value === 'string';
export const isText = (value: unknown): boolean => isString(value) && value.trim() !== '';
export const isListOf = (value: unknown, accepts: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && Array.from(value).every(accepts);

/** Whether it is an object of any class, but not an array. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return isObject(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value) as null);
}
