import { join } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import { kindOf } from '../support/file-system.js';
import { readManifestOrEmpty } from '../support/packages.js';
import { isWithin } from '../support/paths.js';
import { tsconfigAt, withReferences } from '../support/tsconfig.js';

/** Where each tool writes, unless it is told otherwise. */
const TOOLS: [command: RegExp, folders: string[]][] = [
  [/\bvite build\b/, ['dist', 'build', '.svelte-kit/output']],
  [/\bnext build\b/, ['.next', 'out']],
  [/\b(nuxt|nuxi) (build|generate)\b/, ['.output']],
  [/\b(tsup|tsdown|unbuild|webpack|rollup|(nest|astro|ng|parcel|rsbuild|vue-cli-service) build)\b/, ['dist']],
  [/\b(react-scripts|react-router|remix|docusaurus) (vite:)?build\b/, ['build']],
];

/** The folders that the tools in a command are known to write, as absolute paths. It follows `npm run` and the like. */
export function knownOutputFolders(commandLines: readonly string[], cwd: string): string[] {
  const { scripts = {} } = readManifestOrEmpty(cwd);
  const lines = new Set(commandLines);
  for (const line of lines) {
    for (const [, name = ''] of line.matchAll(/\b(?:npm|pnpm|yarn|bun)(?: run)? ([\w:.-]+)/g)) {
      for (const script of [`pre${name}`, name, `post${name}`])
        if (typeof scripts[script] === 'string') lines.add(scripts[script]);
    }
  }
  const text = [...lines].join('\n');
  const named = [...text.matchAll(/--out-?[dD]ir[= ]([\w./-]+)/g)].map((match) => match[1] ?? '');
  const projects = [...text.matchAll(/\b(?:vue-)?tsc\b(?:[^\n;&|]*? (?:-p|--project|-b|--build) ([\w./][\w./-]*))?/g)];
  const compiled = projects.flatMap(
    ([, path = '.']) => ignoreErrors(() => withReferences(tsconfigAt(join(cwd, path)))) ?? [],
  );
  return [
    ...[...TOOLS.flatMap(([command, folders]) => (command.test(text) ? folders : [])), ...named].map((folder) =>
      join(cwd, folder),
    ),
    ...compiled.flatMap(({ options }) =>
      [options.outDir, options.declarationDir].filter((folder) => folder !== undefined),
    ),
  ].filter((folder) => !isWithin(folder, cwd) && kindOf(folder) === 'folder');
}
