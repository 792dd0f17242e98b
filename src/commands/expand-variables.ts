// The default may itself hold one level of `${NAME}`.
const REFERENCE = /\$(?:\{([A-Za-z_]\w*)(?:(:?[-+?])((?:[^{}]|\{[^{}]*\})*))?\}|([A-Za-z_]\w*))/g;

/** Whether `text` has a `${NAME}`, or a `$NAME` that is set. Any other `$` is more likely part of a password. */
export function usesVariables(text: string, isSet: (name: string) => boolean): boolean {
  return [...text.matchAll(REFERENCE)].some(([, , , , bare]) => bare === undefined || isSet(bare));
}

/** Replaces `$NAME`, `${NAME}` and the forms with `-`, `+` and `?` as a shell does. It runs no command. */
export function expandVariables(
  text: string,
  valueOf: (name: string) => string | undefined,
  onUnset: (isRequired: boolean) => void,
): string {
  return text.replace(REFERENCE, (_match, braced?: string, operator: string = '', word: string = '', bare?: string) => {
    const value = valueOf(braced ?? bare ?? '');
    const isSet = operator.startsWith(':') ? Boolean(value) : value !== undefined;
    if (operator.endsWith('+')) return isSet ? expandVariables(word, valueOf, onUnset) : '';
    if (isSet) return value ?? '';
    if (operator.endsWith('-')) return expandVariables(word, valueOf, onUnset);
    onUnset(operator.endsWith('?'));
    return '';
  });
}
