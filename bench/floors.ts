import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execute, type Place, type Timed } from './execute.js';
import type { Scenario } from './scenarios.js';
import type { Conditions } from './tool.js';

const LSTAT_EACH = `const fs = require('node:fs');
for (const path of fs.readFileSync(process.argv[2], 'utf8').split('\\n')) fs.lstatSync(path);
`;

const SERVE_ONCE = `const { spawn } = require('node:child_process');
const PORT = process.argv[2];
const start = (script, env) => spawn(process.execPath, [script], { env: { ...process.env, ...env } });
const server = start('server.cjs', { PORT });
server.stdout.once('data', () =>
  start('request.cjs', { APP_URL: 'http://127.0.0.1:' + PORT }).on('exit', (status) => {
    process.exitCode = status;
    server.kill();
  }),
);
`;

/** The least that the work itself takes. `place` is Slipway's copy of the work. */
export function floorsIn(
  place: Place,
  { change, entries }: Scenario,
  { jobs, port }: Pick<Conditions, 'jobs' | 'port'>,
): Timed[] {
  const file = (name: string, content: string): string => {
    writeFileSync(join(place.cwd, '..', name), content);
    return `../${name}`;
  };
  const floor = (label: string, ...command: string[]): Timed => ({ label, time: () => execute(command, place) });
  const floors = change === 'watched file' ? [] : [floor('bare Node', process.execPath, file('empty.cjs', ''))];
  if (change === 'nothing' || change === 'one file') {
    const list = file('paths.txt', pathsIn(place.cwd, '').join('\n'));
    floors.push(floor('one `lstat` for each path', process.execPath, file('lstat.cjs', LSTAT_EACH), list));
  }
  const units = entries[0]?.work.units ?? [];
  if (change === 'everything' && units.length > 1) {
    const commands = file('commands.txt', units.map(({ command }) => command).join('\0'));
    // Some file systems write a file to disk at once when it replaces another, so the old outputs go first.
    floors.push(floor('the commands alone', 'sh', '-c', `rm out/*; xargs -0 -n 1 -P ${jobs} sh -c < ${commands}`));
  }
  if (change === 'outputs') {
    const copy = join(place.cwd, '../copy');
    const { label, time } = floor('`cp -R` of the outputs', 'cp', '-R', 'out', copy);
    floors.push({ label, time: () => time().finally(() => rmSync(copy, { recursive: true, force: true })) });
  }
  if (entries[0]?.work.kind === 'server')
    floors.push(floor('a script that does only that', process.execPath, file('serve.cjs', SERVE_ONCE), String(port)));
  return floors;
}

function pathsIn(root: string, folder: string): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .flatMap((entry) => [
      folder + entry.name,
      ...(entry.isDirectory() ? pathsIn(root, `${folder}${entry.name}/`) : []),
    ]);
}
