import { readFileSync, statSync } from 'node:fs';
import { normalize } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import { groupBy } from '../support/lists.js';
import type { CoverageReport } from '../tracing/coverage-folder.js';
import { expand, sumOf, type Counts } from './counts.js';
import { scriptUseOf, type ScriptUse } from './execution.js';
import type { CoveredScript } from './report.js';
import { scriptOf, type Form, type Script } from './script.js';
import { usedCodeOf } from './used-code.js';

/** The scripts of one run, each parsed once, and the coverage that has been gathered for them. Paths are absolute. */
export class Scripts {
  readonly #loaded = new Map<string, Promise<Script | undefined>>();
  readonly #covered = new Map<string, { path: string; script: Script; counts: Counts[] }>();

  /** With `changedAt`, it returns nothing unless the file still has that change time. */
  load(path: string, form: Form, changedAt = changeTimeOf(path)): Promise<Script | undefined> {
    const key = `${form} ${changedAt} ${path}`;
    const known = this.#loaded.get(key);
    if (known) return known;
    const source = ignoreErrors(() => readFileSync(path, 'utf8'));
    const isAsExpected = source !== undefined && changeTimeOf(path) === changedAt;
    const script = isAsExpected ? scriptOf(path, source, form) : Promise.resolve(undefined);
    this.#loaded.set(key, script);
    return script;
  }

  /** Leaves out the files whose code cannot be mapped. */
  async usesIn({ scripts, stringified }: CoverageReport): Promise<Map<string, ScriptUse>> {
    const uses = new Map<string, ScriptUse>();
    for (const [path, executions] of groupBy(scripts, ({ path }) => path)) {
      const use = await scriptUseOf(executions, stringified, (form) => this.load(path, form));
      if (use) uses.set(path, use);
    }
    return uses;
  }

  /** The file may have changed since `use` was made, but only inside functions that never ran. */
  async cover(path: string, { form, ran, counts }: ScriptUse): Promise<void> {
    const script = await this.load(path, form);
    if (!script) return;
    const unused = ran !== undefined && script.outline ? usedCodeOf(script.outline, ran).unused : [];
    const entry = this.#covered.get(`${form} ${path}`) ?? { path, script, counts: [] };
    this.#covered.set(`${form} ${path}`, entry);
    if (entry.script.text === script.text) entry.counts.push(expand(counts, unused));
  }

  get covered(): CoveredScript[] {
    return [...this.#covered.values()].map(({ path, script: { text, sourceMap }, counts }) => {
      // On Windows, the libraries that write the report spell a path with backslashes.
      return { path: normalize(path), text, sourceMap, counts: sumOf(counts) };
    });
  }
}

function changeTimeOf(path: string): number | undefined {
  return ignoreErrors(() => statSync(path).ctimeMs);
}
