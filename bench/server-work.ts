import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { writeFiles, type Files, type Work } from './work.js';

const RESPONSE_FILE = 'response.txt';

const SERVER_FILES: Files = {
  'server.cjs': `const { PORT } = process.env;
require('node:http')
  .createServer((request, response) => response.end('Hello from port ' + PORT))
  .listen(PORT, '127.0.0.1', () => console.log('listening'));
`,
  'request.cjs': `require('node:http').get(process.env.APP_URL, { agent: false }, (response) =>
  response.pipe(require('node:fs').createWriteStream('${RESPONSE_FILE}')),
);
`,
};

/** Each tool has its own way to describe a server, so this has no units. */
export const serverWork: Work = {
  name: 'server',
  kind: 'server',
  units: [],
  countedTasks: 0,
  products: [RESPONSE_FILE],
  writeSources: (root) => writeFiles(root, SERVER_FILES),
  check: checkServerRun,
};

/** Throws unless the server answered the request, and has stopped since. */
async function checkServerRun(root: string): Promise<void> {
  const port = /^Hello from port (\d+)$/.exec(readFileSync(join(root, RESPONSE_FILE), 'utf8'))?.[1];
  if (!port) throw new Error(`${RESPONSE_FILE} does not hold the server's answer`);
  if (await isOpen(Number(port))) throw new Error(`the server still listens on port ${port}`);
}

function isOpen(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => {
      socket.destroy();
      resolve(true);
    }).on('error', () => resolve(false));
  });
}
