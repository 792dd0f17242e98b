import { statSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { BodyTooLarge } from '../support/http-body.js';
import { printable } from '../support/text.js';
import { isValidUrl } from '../support/urls.js';
import { findAnswer, listAnswers } from './answers.js';
import { forward, relay } from './forward.js';
import type { Plan } from './plan.js';
import { reply } from './reply.js';
import { matches, readRequest, targetOf, type StubRequest } from './request.js';

const BODY_SHOWN = 2000;

/** Throws if the plan names a missing file or folder. `log` gets a line for each request, before it is answered. */
export function createStub(plan: Plan, log: (line: string) => void): Server {
  checkPlan(plan);
  // An idle connection stays open: a client may use it again just as the server closes it.
  return createServer({ keepAliveTimeout: 0, maxHeaderSize: 2 ** 18 }, (message, response) => {
    const note = (way: string): void => log(printable(`${message.method} ${targetOf(message)} -> ${way}`));
    handle(plan, message, response, note).catch((error: Error) => {
      if (response.headersSent || response.destroyed) {
        note(`broken off: ${error.message}`);
        return void response.destroy();
      }
      const status = error instanceof BodyTooLarge ? 413 : 500;
      note(`${status}: ${error.message}`);
      response.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8', Connection: 'close' });
      response.end(`The stub cannot answer: ${error.message}\n`);
    });
  });
}

function checkPlan({ routes, answers, forwardTo }: Plan): void {
  if (answers !== undefined) listAnswers(answers);
  routes.forEach(({ file }, index) => {
    if (file === undefined || statSync(file, { throwIfNoEntry: false })?.isFile()) return;
    throw new Error(`There is no file ${file}. Create it, or fix routes[${index}].`);
  });
  if (forwardTo !== undefined && !isValidUrl(forwardTo)) {
    throw new Error('"forwardTo" must be an http or https URL.');
  }
}

async function handle(
  { routes, answers, forwardTo }: Plan,
  message: IncomingMessage,
  response: ServerResponse,
  note: (way: string) => void,
): Promise<void> {
  const received = await readRequest(message);
  const route = routes.find((candidate) => matches(candidate, received));
  if (route) {
    note(`routes[${routes.indexOf(route)}] (${route.status ?? 200})`);
    return reply(response, route);
  }
  const file = answers && findAnswer(answers, received.texts);
  if (file) {
    note(`${file} (200)`);
    return reply(response, { file });
  }
  if (forwardTo === undefined) {
    note('no answer (501)');
    return reply(response, { status: 501, text: describeUnanswered(received, answers) });
  }
  const to = new URL(forwardTo);
  const answer = await forward(received, to, response).catch((error: NodeJS.ErrnoException) => error);
  if (answer instanceof Error) {
    const cause = response.destroyed ? 'the client gave up' : answer.message || answer.code;
    note(`forwarding to ${to.origin} failed: ${cause} (502)`);
    return reply(response, { status: 502, text: `The stub could not forward to ${to.origin}: ${cause}\n` });
  }
  note(`forwarded to ${to.origin} (${answer.statusCode})`);
  return relay(answer, response);
}

function describeUnanswered({ method, target, texts: [body = ''] }: StubRequest, answers: string | undefined): string {
  const inFolder = answers ? `, its body does not contain the name of any file in ${answers},` : '';
  const start = body.length > BODY_SHOWN ? `${body.slice(0, BODY_SHOWN)}...` : body;
  const cause = `No route matches it${inFolder} and there is no "forwardTo".`;
  return `The stub has no answer for ${method} ${target}\n${cause}\n${body && `Its body:\n${start}\n`}`;
}
