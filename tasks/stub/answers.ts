import { readdirSync, statSync } from 'node:fs';
import { join, parse } from 'node:path';
import { kindOf } from '../../src/support/file-system.js';

// What editors and file managers leave behind.
const IGNORED_FILE = /^\.|~$|^(desktop\.ini|thumbs\.db)$/i;

/** Lists each answer file with the name that selects it, longest name first. Dotfiles and folders are skipped. */
export function listAnswers(folder: string): [name: string, file: string][] {
  if (kindOf(folder) !== 'folder') {
    throw new Error(`There is no folder ${folder}. Create it, or fix "answers".`);
  }
  const answers = new Map<string, string>();
  for (const fileName of readdirSync(folder).sort()) {
    const file = join(folder, fileName);
    if (IGNORED_FILE.test(fileName) || !statSync(file, { throwIfNoEntry: false })?.isFile()) continue;
    const name = parse(fileName).name.normalize();
    const other = answers.get(name);
    if (other) throw new Error(`${other} and ${file} both have the name "${name}". Rename or remove one.`);
    answers.set(name, file);
  }
  return [...answers].sort(([a], [b]) => b.length - a.length);
}

/** The folder is read each time, so that a stub that keeps running sees edits. */
export function findAnswer(folder: string, texts: readonly string[]): string | undefined {
  const composed = texts.map((text) => text.normalize());
  return listAnswers(folder).find(([name]) => composed.some((text) => text.includes(name)))?.[1];
}
