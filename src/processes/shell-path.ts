import { existsSync } from 'node:fs';

let shell: true | string | undefined;

/** The `shell` option for a command line: Node's default, or the `sh` on PATH where there is no /bin/sh. */
export function shellOption(): true | string {
  return (shell ??= existsSync('/bin/sh') || 'sh');
}
