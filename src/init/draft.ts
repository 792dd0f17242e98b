import { guessCompile } from './guess-compile.js';
import { guessIntTest } from './guess-int-test.js';
import { guessServer } from './guess-server.js';
import { guessTest } from './guess-test.js';
import { commandTask, objectOf, type Guess, type Note } from './guess.js';
import type { Project } from './project.js';
import { findTestFiles } from './test-files.js';

/** The exports of a config by name, in order. */
export type Draft = Map<string, Guess>;

export function draftBuild(project: Project, note: Note): Draft {
  const files = findTestFiles(project);
  const compile = guessCompile(project, note);
  const tests = guessIntTest(project, files, note);
  const test = guessTest(project, files, tests?.scripts ?? [], note);
  const server = guessServer(project, tests, note);

  const draft: Draft = new Map();
  const present = (...names: string[]): string | undefined => {
    const defined = names.filter((name) => draft.has(name));
    return defined.length > 0 ? `[${defined.join(', ')}]` : undefined;
  };
  const add = (name: string, guess: Guess | undefined, more: Guess['options'] = {}): void => {
    if (guess) draft.set(name, { ...guess, options: { ...guess.options, ...more } });
  };
  add('compile', compile);
  add('test', test, { dependsOn: present('compile') });
  add('startServer', server, { dependsOn: present('compile') });
  if (server) add('stopServer', { call: 'stop', argument: 'startServer', options: {}, why: 'stops startServer' });
  if (tests && server && !tests.startsOwnServer) {
    const env = objectOf(Object.fromEntries(tests.addressVariables.map((name) => [name, 'startServer.url'])));
    const guess = {
      ...tests.guess,
      why: `${tests.guess.why}, with the address in ${tests.addressVariables.join(' and ')}`,
    };
    add('intTest', guess, { env, mustRunAfter: present('test'), finalizedBy: present('stopServer') });
  } else if (tests) {
    add('intTest', tests.guess, { dependsOn: present('compile'), mustRunAfter: present('test') });
    note(
      tests.startsOwnServer
        ? 'intTest starts a server of its own. To use startServer instead, remove that and give intTest env: { APP_URL: startServer.url }.'
        : 'intTest gets no server, because there is no "start" script. Define a service(), and pass its url in "env".',
    );
  }
  if (draft.size === 0) {
    add('hello', commandTask('echo Hello', 'an example to replace'));
    note(
      `There is ${project.manifest ? 'nothing' : 'no package.json, and nothing'} to compile, test or start here yet.`,
    );
  }
  const hasTests = draft.has('test') || draft.has('intTest');
  const check = { dependsOn: present('test', 'intTest') };
  add('check', {
    call: 'task',
    options: check,
    why: hasTests ? 'all the tests' : 'nothing yet, because no tests were found',
  });
  add('build', {
    call: 'task',
    options: { dependsOn: present('hello', 'compile', 'check') },
    why: 'everything; "run" with no task name runs it',
  });
  return draft;
}
