import { repository } from './observed.js';
import type { Project } from './project.js';

/** A server whose routes are the exports of routes.js. It has no handler for SIGTERM. */
export const SERVER = `import { createServer } from 'node:http';
import * as routes from './routes.js';
createServer(async (request, response) => {
  console.log('asked for ' + request.url);
  response.end(String(await routes[request.url.slice(1)]?.()));
}).listen(process.env.PORT);
`;

/** A test file that asks for each route in turn, and expects the answer beside it. */
export function asking(...steps: [route: string, answer: string][]) {
  return `import { get } from 'node:http';
for (const [route, expected] of ${JSON.stringify(steps)}) {
  const response = await new Promise((done, fail) => get(process.env.URL + '/' + route, { agent: false }, done).on('error', fail));
  const answer = (await response.toArray()).join('');
  if (answer !== expected) throw new Error(route + ' answered ' + answer);
}
`;
}

export function isolating({ command = 'node server.js', server = '', options = '' } = {}) {
  return `export const server = service({ command: ${JSON.stringify(command)}, ${server} });
    export const t = task({ isolate: true, testFiles: ['it/*.js'], command: 'node', env: { URL: server.url }, ${options} });`;
}

/** Two test files, a and b, each with a route of its own. */
export function isolatedProject(config = isolating(), files = {}) {
  return repository(config, {
    '.gitignore': 'dist\nnode_modules\n*.log\n',
    'package.json': '{ "type": "module" }',
    'server.js': SERVER,
    'routes.js': `export function a() {\n  return 'A';\n}\nexport function b() {\n  return 'B';\n}\n`,
    'it/a.js': asking(['a', 'A']),
    'it/b.js': asking(['b', 'B']),
    ...files,
  });
}

export function edit(project: Project, path: string, before: string, after: string) {
  const text = project.read(path);
  if (!text.includes(before)) throw new Error(`${path} does not have ${before}`);
  project.write(
    path,
    text.replace(before, () => after),
  );
}

/** Runs `t`. `files` has each file's outcome or outlook by its short name, and `ran` the reasons of those that ran. */
export async function runFiles(project: Project, ...args: string[]) {
  const result = await project.json(['t', ...args]);
  const all = (result.tasks.t?.files ?? []).map((file) => ({ ...file, name: /([^/.]+)[^/]*$/.exec(file.path)[1] }));
  const ran = all.filter(({ outcome, outlook }) => ['success', 'failed', 'run'].includes(outcome ?? outlook));
  return {
    ...result,
    files: Object.fromEntries(all.map(({ name, outcome, outlook }) => [name, outcome ?? outlook])),
    ran: Object.fromEntries(ran.map(({ name, reason }) => [name, reason])),
  };
}
