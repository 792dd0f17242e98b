import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative } from 'node:path';
import { propose } from '../../src/init/proposal.js';

/** The proposal for a project with these scripts and files. `code` has each export's code on one line, by name. */
export async function proposalFor(scripts, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'slipway-init-'));
  try {
    for (const [path, content] of Object.entries({ ...(scripts && { 'package.json': { scripts } }), ...files })) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), content.constructor === Object ? JSON.stringify(content) : content);
    }
    const proposal = await propose(folder);
    const [root, ...packages] = proposal.configs;
    return {
      ...proposal,
      fileName: basename(root.file),
      text: root.text,
      notes: proposal.notes.join('\n'),
      code: codeIn(root.text),
      packages: Object.fromEntries(packages.map(({ file, text }) => [relative(folder, dirname(file)), codeIn(text)])),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function codeIn(text) {
  const exports = text
    .replace(/,\n *\}/g, ' }')
    .replace(/\[\n +/g, '[')
    .replace(/,\n *\]/g, ']')
    .replace(/\n +/g, ' ')
    .matchAll(/^export const (\w+) = (.*);$/gm);
  return Object.fromEntries([...exports].map(([, name, code]) => [name, code]));
}
