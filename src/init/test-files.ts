import { posix } from 'node:path';
import { commandLine, quoteArgument } from '../support/shell.js';
import { plainCommand } from './guess-script.js';
import { commandTask, literal, type Guess } from './guess.js';
import type { Project } from './project.js';
import type { Scripts } from './scripts.js';
import { argsOf, commandsIn } from './shell-commands.js';

const INTEGRATION_FOLDER =
  /^(integration[-_]tests?|integration|e2e|e2e[-_]tests?|(tests?|__tests__)\/(integration|e2e))(?=\/)/;
const INTEGRATION_SCRIPT =
  /^((test[:-])?(e2e|integration|int|acceptance)([:-](tests?|run|ci))?|intTest|(cy|cypress):run)$/;
const TEST_NAME = /[.-](test|spec|cy)\.[cm]?[jt]sx?$/;
const RUNNERS = ['vitest', '@playwright/test', 'node:test', 'jest', 'mocha'] as const;
export type Runner = (typeof RUNNERS)[number];

export interface TestFiles {
  unit: string[];
  integration: string[];
  integrationFolder?: string;
}

export function integrationScripts(scripts: Scripts): string[] {
  const drivesBrowser = /^(playwright|cypress)$/.test(plainCommand('test', scripts)?.program ?? '');
  return [...scripts.names.filter((name) => INTEGRATION_SCRIPT.test(name)), ...(drivesBrowser ? ['test'] : [])];
}

export function findTestFiles({ sources, scripts }: Project): TestFiles {
  const namedByScripts = integrationScripts(scripts)
    .flatMap((name) => commandsIn(scripts.text(scripts.target(name))).flatMap(argsOf))
    .map((argument) => argument.replace(/^(--dir=)?(\.\/)?|\/(\*.*)?$/g, ''))
    .filter((folder) => !/^(src|tests?)$/.test(folder) && sources.some((path) => path.startsWith(`${folder}/`)));
  const integrationFolder =
    namedByScripts[0] ?? sources.map((path) => INTEGRATION_FOLDER.exec(path)?.[0]).find(Boolean);
  const isInFolder = (path: string): boolean =>
    integrationFolder !== undefined && path.startsWith(`${integrationFolder}/`);
  const inFolder = sources.filter(isInFolder);
  const rest = sources.filter(
    (path) => !isInFolder(path) && !INTEGRATION_FOLDER.test(path) && !path.startsWith('cypress/'),
  );
  return {
    unit: namedAsTests(rest) ?? rest.filter((path) => path.startsWith('test/')),
    integration: namedAsTests(inFolder) ?? inFolder,
    integrationFolder,
  };
}

function namedAsTests(paths: string[]): string[] | undefined {
  const named = paths.filter((path) => TEST_NAME.test(path));
  return named.length > 0 ? named : undefined;
}

/** The test runner that the files import, or else the one that the project depends on. */
export function runnerOf(files: readonly string[], project: Project): Runner | undefined {
  if (files.length === 0) return undefined;
  const code = files
    .slice(0, 10)
    .map((path) => project.read(path))
    .join('\n');
  return (
    RUNNERS.find((name) => code.includes(`'${name}'`) || code.includes(`"${name}"`)) ??
    RUNNERS.find((name) => project.dependencies.includes(name))
  );
}

/** A task that runs these files and no others. `folder` contains them all, and no other test. */
export function runOnly(files: readonly string[], folder: string | undefined, runner: Runner, project: Project): Guess {
  const why = `${runner} on ${folder ?? 'the test files'}`;
  if (runner === 'vitest' && folder) return { call: 'vitest', options: { dir: literal(folder) }, why };
  const loader = files.some((path) => /tsx?$/.test(path)) && project.uses('tsx') ? ' --import tsx' : '';
  const program = {
    vitest: 'vitest run',
    '@playwright/test': 'playwright test',
    'node:test': `node${loader} --test`,
    jest: 'jest',
    mocha: `mocha${loader}`,
  }[runner];
  const takesFolder = folder && (runner === 'jest' || runner === '@playwright/test');
  const command = `${program} ${takesFolder ? commandLine([`${folder}/`]) : patternsFor(files).join(' ')}`;
  return commandTask(command, why);
}

// Node 20 takes folders and no patterns, and Node 22 the reverse. Patterns that the shell expands suit both.
function patternsFor(files: readonly string[]): string[] {
  const patterns = files.map((path) => {
    const ending = TEST_NAME.exec(path)?.[0] ?? posix.extname(path);
    return `${quoteArgument(posix.dirname(path))}/*${ending}`;
  });
  return [...new Set(patterns)];
}
