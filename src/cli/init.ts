import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findConfigs } from '../config/find.js';
import { displayPath } from '../support/paths.js';
import { explanation } from '../init/explanation.js';
import { propose } from '../init/proposal.js';
import type { Console } from '../report/console.js';
import { ignoreErrors, errorCode, errorMessage, UserError } from '../support/errors.js';

// Matches more names than Slipway reads, because other tools use them too and a new config could hide theirs.
const ANY_CONFIG = /^build\.config\.([cm]?[jt]s|json)$/i;

export async function init(folder: string, console: Console): Promise<number> {
  const existing = readdirSync(folder).find((name) => ANY_CONFIG.test(name));
  if (existing) {
    throw new UserError(
      `${displayPath(join(folder, existing))} already exists, so nothing was written. To start again, move or delete it.`,
    );
  }
  const proposal = await propose(folder);
  const above = ignoreErrors(() => findConfigs(dirname(folder))[0]);
  if (above)
    proposal.notes.push(
      `Until now, "run" used ${displayPath(above)} in this folder. To combine the two configs, add this folder to "projects" in that one.`,
    );
  const written: string[] = [];
  try {
    for (const { file, text } of proposal.configs) {
      create(file, text);
      written.push(file);
    }
  } catch (error) {
    // The configs only work together.
    for (const file of written) ignoreErrors(() => rmSync(file));
    throw error;
  }
  console.say(explanation(proposal, console.paint, console.messages.size.columns));
  return 0;
}

function create(file: string, text: string): void {
  try {
    writeFileSync(file, text, { flag: 'wx' });
  } catch (error) {
    // A partly written config would block the next --init.
    const isOurs = errorCode(error) !== 'EEXIST';
    if (isOurs) ignoreErrors(() => rmSync(file));
    const advice = isOurs && existsSync(file) ? '. Delete the part that was written.' : '';
    throw new UserError(`Cannot write ${displayPath(file)}: ${errorMessage(error)}${advice}`);
  }
}
