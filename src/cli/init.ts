import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findConfigs } from '../config/find.js';
import { displayPath } from '../support/paths.js';
import { explanation } from '../init/explanation.js';
import { propose } from '../init/proposal.js';
import type { Console } from '../report/console.js';
import { ignoreErrors, errorCode, errorMessage, UserError } from '../support/errors.js';

// Wider than the names that Slipway reads, as other tools have configs of this name and a new one could hide theirs.
const ANY_CONFIG = /^build\.config\.([cm]?[jt]s|json)$/i;

export function init(folder: string, console: Console): number {
  const existing = readdirSync(folder).find((name) => ANY_CONFIG.test(name));
  if (existing) {
    throw new UserError(
      `${displayPath(join(folder, existing))} is there already, so nothing was written. To start afresh, move it away.`,
    );
  }
  const proposal = propose(folder);
  const above = ignoreErrors(() => findConfigs(dirname(folder))[0]);
  if (above)
    proposal.notes.push(
      `In this folder, "run" found ${displayPath(above)} until now. List the folder in that config's "projects" to join the two.`,
    );
  const file = join(folder, proposal.fileName);
  create(file, proposal.text);
  console.say(explanation(proposal, displayPath(file), console.paint, console.messages.size.columns));
  return 0;
}

function create(file: string, text: string): void {
  try {
    writeFileSync(file, text, { flag: 'wx' });
  } catch (error) {
    // Half a config would stand in the way of the next try.
    if (errorCode(error) !== 'EEXIST') ignoreErrors(() => rmSync(file));
    throw new UserError(`Cannot write ${displayPath(file)}: ${errorMessage(error)}`);
  }
}
