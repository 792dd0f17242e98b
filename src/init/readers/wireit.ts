import { resolve } from 'node:path';
import { isPlainObject } from '../../support/values.js';
import type { Project } from '../project/project.js';
import { stringsIn, type StatedScripts } from './statements.js';

/** `files` and `output` are left out, because observation finds them. `Project` has each block's command. */
export function readWireit({ manifest, folder }: Project): StatedScripts {
  const stated: StatedScripts = new Map();
  for (const [name, block] of Object.entries(isPlainObject(manifest?.wireit) ? manifest.wireit : {})) {
    if (!isPlainObject(block)) continue;
    const listed: unknown[] = Array.isArray(block.dependencies) ? block.dependencies : [];
    const dependencies = stringsIn(listed.map((entry) => (isPlainObject(entry) ? entry.script : entry)));
    const env = Object.fromEntries(
      Object.entries(isPlainObject(block.env) ? block.env : {}).flatMap(([variable, value]): [string, string][] => {
        const text = isPlainObject(value) ? value.default : value;
        return typeof text === 'string' ? [[variable, text]] : [];
      }),
    );
    const readyWhen = isPlainObject(block.service) ? block.service.readyWhen : undefined;
    const log = isPlainObject(readyWhen) ? stringsIn([readyWhen.lineMatches])[0] : undefined;
    const source = `Wireit's ${JSON.stringify(name)} service`;
    stated.set(name, {
      dependsOn: dependencies.filter((entry) => !entry.startsWith('.')),
      external: dependencies.flatMap((entry) => {
        const [, path, script] = /^(\.[^:]*):(.+)/.exec(entry) ?? [];
        return path && script ? { folder: resolve(folder, path), script } : [];
      }),
      env,
      server: block.service ? { start: name, source, log, env, port: Number(env.PORT) || undefined } : undefined,
    });
  }
  return stated;
}
