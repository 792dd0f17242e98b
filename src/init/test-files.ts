import { posix } from 'node:path';
import { quoteForAnyShell } from '../support/shell.js';
import type { Project } from './project/project.js';
import { argsOf, type ShellCommand } from './project/shell-commands.js';

const INTEGRATION_FOLDER =
  /^(integration[-_]tests?|integration|e2e|e2e[-_]tests?|(tests?|__tests__)\/(integration|e2e))(?=\/)/;
const TEST_NAME = /[.-](test|spec|cy|e2e)\.[cm]?[jt]sx?$/;
const FIRST_INCLUDED = /\b(?:include|testMatch|roots|spec)["']?\s*:\s*\[?\s*['"]([^'"]+)/;
const RUNNERS = ['vitest', '@playwright/test', 'node:test', 'jest', 'mocha'] as const;

export interface TestFiles {
  unit: string[];
  integration: string[];
  integrationFolder?: string;
}

/** `commands` are those that run the integration tests, and `statedFolder` is where their config says they are. */
export function findTestFiles(project: Project, commands: readonly ShellCommand[], statedFolder?: string): TestFiles {
  const { sources } = project;
  const isPlaywright = commands.some(({ program }) => program === 'playwright');
  const args = commands.flatMap(argsOf).map((word) => word.replace(/^--(dir|config)=/, ''));
  // A config that the command names may say where the tests are.
  const words = [...args, ...args.flatMap((path) => FIRST_INCLUDED.exec(project.code(path))?.[1] ?? [])].map((word) =>
    word.replace(/^(\.|<rootDir>|\*\*)\/|\/(\*.*)?$/g, ''),
  );
  const named = words.find((word) => word !== 'src' && sources.some((path) => path.startsWith(`${word}/`)));
  const ofCypress = commands.some(({ program }) => program === 'cypress') ? 'cypress' : undefined;
  const integrationFolder =
    statedFolder ?? ofCypress ?? named ?? sources.map((path) => INTEGRATION_FOLDER.exec(path)?.[0]).find(Boolean);
  const isIntegration = (path: string): boolean =>
    words.includes(path) ||
    (isPlaywright && TEST_NAME.test(path) && project.read(path).includes('@playwright/test')) ||
    /[.-](e2e|integration|int)[.-]/.test(path) ||
    path.startsWith(`${integrationFolder}/`);
  const rest = sources.filter(
    (path) => !isIntegration(path) && !INTEGRATION_FOLDER.test(path) && !path.startsWith('cypress/'),
  );
  const unit = rest.filter((path) => TEST_NAME.test(path) || /(^|\/)__tests__\//.test(path));
  return {
    unit: unit.length > 0 ? unit : rest.filter((path) => /^test(\/|\.\w+$)/.test(path)),
    integration: sources.filter((path) => isIntegration(path) && !/\.config\./.test(path)),
    integrationFolder,
  };
}

/** A command that runs these files, with the runner that they import or that the project has. `folder` has no others. */
export function commandFor(all: readonly string[], folder: string | undefined, project: Project): string | undefined {
  const named = all.filter((path) => TEST_NAME.test(path));
  const files = named.length > 0 ? named : all;
  if (files.length === 0) return undefined;
  const code = files
    .slice(0, 10)
    .map((path) => project.read(path))
    .join('\n');
  const runner =
    RUNNERS.find((name) => code.includes(`'${name}'`) || code.includes(`"${name}"`)) ??
    RUNNERS.find((name) => project.dependencies.includes(name));
  if (!runner) return undefined;
  const loader = files.some((path) => /tsx?$/.test(path)) && project.uses('tsx') ? ' --import tsx' : '';
  const program = {
    vitest: 'vitest run',
    '@playwright/test': 'playwright test',
    'node:test': `node${loader} --test`,
    jest: 'jest',
    mocha: `mocha${loader}`,
  }[runner];
  const isFoundByNode = !loader && (files.every((path) => /[.-]test\./.test(path)) || folder === 'test');
  const takesFolder = folder && runner !== 'mocha' && (runner !== 'node:test' || isFoundByNode);
  return `${program} ${takesFolder ? quoteForAnyShell(`${folder}/`) : patternsFor(files).join(' ')}`;
}

/** The highest folder that contains all the files, but not the integration tests. */
export function ownFolderOf(files: readonly string[], integrationFolder = ''): string | undefined {
  const parts = files[0]?.split('/').slice(0, -1) ?? [];
  return parts
    .map((_, index) => parts.slice(0, index + 1).join('/'))
    .find(
      (folder) => !integrationFolder.startsWith(`${folder}/`) && files.every((path) => path.startsWith(`${folder}/`)),
    );
}

// Node 20 takes folders and no patterns, and Node 22 the reverse. Patterns that the shell expands suit both.
function patternsFor(files: readonly string[]): string[] {
  const patterns = files.map((path) => {
    const ending = TEST_NAME.exec(path)?.[0];
    const folder = posix.dirname(path);
    return !ending && folder === '.'
      ? quoteForAnyShell(path)
      : `${quoteForAnyShell(folder)}/*${ending ?? posix.extname(path)}`;
  });
  return [...new Set(patterns)];
}
