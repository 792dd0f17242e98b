import { basename } from 'node:path';
import type { Draft } from './draft.js';
import { findServerForTests } from './find-server.js';
import { drivesBrowser, type Suite } from './find-suite.js';
import { guessServer } from './guess-server.js';
import { listOf, template, withNeeds, type Code, type Guess, type Needs } from './guess.js';
import { localAddress, type StatedServer } from './readers/statements.js';
import { callsServer, serverUseOf, type ServerUse } from './server-use.js';

/** Gives a server what it needs, such as the build and a database. */
export type ServerNeeds = (server: StatedServer) => Needs[];

/** Adds the servers that the tests use, and returns their task with the addresses. It is unchanged if they use none. */
export function connectTests(tests: Guess, suite: Suite, needsOf: ServerNeeds, draft: Draft): Guess {
  const { project, note } = draft;
  const { work, playwright, files } = suite;
  const isPlaywright = tests.call === 'playwright';
  const isCypress = work.commands.some(({ program }) => program === 'cypress');
  // Only playwright() can keep a webServer from starting.
  const keepsWebServer = playwright && playwright.servers?.length !== 0 && !(isPlaywright && playwright.servers);
  if (
    suite.startsOwnServer ||
    (keepsWebServer && suite.servers.every((server) => playwright.servers?.includes(server)))
  ) {
    note(
      `intTest starts a server of its own. To use startServer instead, ${keepsWebServer ? 'write playwright({ url: startServer.url })' : 'remove that and give intTest env: { APP_URL: startServer.url }'}.`,
    );
    return tests;
  }
  const cypressConfig = project.entries.filter((name) => isCypress && /^cypress\.(config\.|json)/.test(name));
  const cypressUrl = /\bbaseUrl["']?\s*:\s*['"]([^'"]+)/.exec(
    cypressConfig.map((name) => project.code(name)).join(),
  )?.[1];
  const baseUrl = playwright?.baseUrl ?? cypressUrl;
  const base = localAddress(baseUrl ?? '');
  const use = serverUseOf(files.integration, project, work.line);
  if (base && playwright && !isPlaywright) use.fixedPorts.set(base.port, playwright.file);

  const needsServer = drivesBrowser(work.commands)
    ? !baseUrl || base !== undefined
    : callsServer(use) || files.integration.length === 0;
  const own = suite.servers.length === 0 && needsServer ? findServerForTests(draft) : undefined;
  const servers = own
    ? [{ ...own, port: base && !(isPlaywright || isCypress) ? base.port : undefined }]
    : suite.servers;
  if (servers.length === 0) {
    if (needsServer)
      note(
        'intTest gets no server, because no "start" script shows which one it needs. Define a service(), and pass its url in "env".',
      );
    return {
      ...tests,
      why: needsServer ? tests.why : `${tests.why}, with no server, because nothing shows that it calls one`,
    };
  }

  const main = servers.find(({ port }) => port !== undefined && port === base?.port) ?? servers.at(-1);
  // One of several servers may have the port of another in its code.
  const canBeTold =
    servers.length === 1 && (own !== undefined || isPlaywright || isCypress || use.variables.size > 0 || use.readsPort);
  const names = new Map<StatedServer, string>();
  for (const server of servers) {
    const label =
      project.scripts.stepsOfText(server.start)[0]?.via[0] ??
      (project.scripts.has(server.start) ? server.start : basename(server.cwd ?? 'other'));
    const wanted = server === main ? 'startServer' : `start:${label.replace(/^(start|serve|dev)\W/, '')}`;
    const needs = [...needsOf(server), { dependsOn: [...names.values()] }];
    const guess = guessServer(server, { name: draft.freeName(wanted), canBeTold, fixedPorts: use.fixedPorts }, draft);
    const name = draft.add(wanted, withNeeds(guess, ...needs));
    names.set(server, name);
    draft.ofScript.set(server.start, name);
  }
  const mainName = names.get(main as StatedServer) ?? '';
  const stop = draft.add('stopServer', { call: 'stop', argument: mainName, options: {}, why: `stops ${mainName}` });
  const url = template('', `${mainName}.url`, base?.path === '/' ? '' : (base?.path ?? ''));
  const env = {
    ...variablesFor(use, names, mainName, isPlaywright),
    ...(isCypress && { CYPRESS_BASE_URL: url }),
  };
  return {
    ...withNeeds(tests, { env, dependsOn: [...names.values()].filter((name) => name !== mainName) }),
    options: { url: isPlaywright ? url : undefined, ...tests.options, finalizedBy: listOf([stop]) },
    why: `${tests.why}, with the address in ${isPlaywright ? 'its baseURL' : Object.keys(env).join(' and ')}`,
  };
}

function variablesFor(use: ServerUse, names: Map<StatedServer, string>, main: string, hasBaseUrl: boolean): Code {
  const env: Code = hasBaseUrl ? {} : { APP_URL: `${main}.url` };
  const isOnlyOne = names.size === 1 && use.variables.size === 1;
  for (const [variable, { port, path = '' }] of use.variables) {
    const byPort = [...names].find(([server]) => server.port !== undefined && server.port === port)?.[1];
    const byName = [...names.values()].find((name) =>
      variable.startsWith(`${name.slice('start'.length).toUpperCase()}_`),
    );
    // A default with another port may be the address of another system.
    const isOurs = port === undefined || isOnlyOne || /^(APP|BASE)_/.test(variable);
    const name = byPort ?? byName ?? (isOurs ? main : undefined);
    if (name) env[variable] = template('', `${name}.url`, path);
  }
  if (use.readsPort) env.PORT = `${main}.port`;
  return env;
}
