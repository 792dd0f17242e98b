import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Project, REPOSITORY } from '../../cli/support/project.js';

const page = readFileSync(join(REPOSITORY, 'docs/tutorial.md'), 'utf8');
// Each code block. A block that is a file follows a line that ends with the file's name and a colon.
const BLOCK = /(?:`(?<file>[^`\n]+)`:\n\n)?^```(?<language>\w+)\n(?<text>[^]*?)^```$/gm;
const ENV = {
  // The registry may need the certificate.
  NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
  // If the install did not provide the command, npx must not download a package of that name.
  npm_config_yes: 'false',
};

/** The lines of an output, without the times and ports that differ from run to run. */
const stableLines = (text) =>
  text
    .trim()
    .replace(/ in [\d.]+ m?s\b/g, ' in TIME')
    .replace(/127\.0\.0\.1:\d+/g, '127.0.0.1:PORT')
    .split('\n');

test('the tutorial works as written, and prints what it shows', { timeout: 300_000 }, async () => {
  const project = new Project();
  let cwd = '.';
  let printed = [];
  let outputsChecked = 0;
  for (const { groups } of page.matchAll(BLOCK)) {
    const { file, language, text } = groups;
    if (language === 'sh') {
      const script = text.replaceAll('/path/to/slipway', '"$SLIPWAY_CLONE"');
      const env = { ...ENV, SLIPWAY_CLONE: REPOSITORY };
      const { status, output } = await project.spawn(['sh', '-ec', script], { cwd, env }).done;
      expect(status, text + output).toBe(0);
      cwd = join(cwd, /^cd (.+)$/m.exec(text)?.[1] ?? '.');
      printed = stableLines(output);
    } else if (language === 'text') {
      for (const line of stableLines(text)) expect(printed, printed.join('\n')).toContain(line);
      outputsChecked++;
    } else {
      expect(file, `No file name comes before this block:\n${text}`).toBeDefined();
      project.write(join(cwd, file), text);
    }
  }
  expect(outputsChecked).toBe(page.split('```text').length - 1);
  expect(project.read(join(cwd, 'dist/server.js'))).toContain('Hello');
  expect(project.survivors()).toEqual([]);
});
