import { parseEnvFile } from '../commands/env-file.js';
import type { Project } from './project/project.js';
import { localAddress } from './readers/statements.js';

/** How tests find their server, as far as their code shows. */
export interface ServerUse {
  /** The variables that they take its URL from. The default value may give a port and a path. */
  variables: Map<string, { port?: number; path?: string }>;
  readsPort: boolean;
  /** The ports that no variable can change, each with the file that has it. */
  fixedPorts: Map<number, string>;
  /** They load the app in their own process, or start it themselves. */
  hasOwnServer: boolean;
  usesMocks: boolean;
}

const LOCAL_URL = String.raw`http://(?:localhost|127\.0\.0\.1):(\d{2,5})\b`;
const VARIABLE = String.raw`process\.env(?:\.|\[['"])(\w+)(?:['"]\])?`;
const WITH_DEFAULT = new RegExp(String.raw`${VARIABLE}\s*(?:\|\||\?\?)\s*['"\`]${LOCAL_URL}([^'"\`$]*)`, 'g');
/** A constant that may be the port in an address. */
const NUMBER = /\bconst (\w+) *= *['"]?(\d{2,5})\b/g;
const USUAL_NAME = /^((E2E|TEST|PLAYWRIGHT|PLAYWRIGHT_TEST)_)?(APP|BASE|SERVER|API|TEST|E2E|TARGET)_(BASE_)?URL$/;
const OWN_SERVER =
  /\.listen\(|\.inject\(|createTestingModule|\b(request|supertest|agent|testClient)\(\s*(app|server|create|build)|\bapp\.(request|fetch)\(|\b(spawn|fork)\(/;

/** `command` is the line that runs the files. */
export function serverUseOf(files: readonly string[], project: Project, command = ''): ServerUse {
  const use: ServerUse = {
    variables: new Map(),
    readsPort: false,
    fixedPorts: new Map(),
    hasOwnServer: false,
    usesMocks: false,
  };
  // The .env file may give the app its port, and the tests the same address under any name.
  const settings = new Map(
    parseEnvFile(project.read('.env'), '.env').assignments.map(({ name, value }) => [name, value]),
  );
  const texts = [
    ['the command', command.replace(/\$\{?(?=\w)/g, 'process.env.')] as const,
    ...project.withImports(files).map((path) => [path, project.code(path)] as const),
  ];
  const numbers = new Map(
    texts.flatMap(([, text]) => [...text.matchAll(NUMBER)].map(([, name, value]) => [name, value])),
  );
  for (const [place, text] of texts) {
    const code = text.replace(
      /(?<=:)(?:\$\{(\w+)\}|['"] *\+ *(\w+))/g,
      (all, one?: string, other?: string) => numbers.get(one ?? other) ?? all,
    );
    for (const name of variablesIn(code)) {
      if (USUAL_NAME.test(name) && !use.variables.has(name)) use.variables.set(name, {});
      use.readsPort ||= name === 'PORT';
      const stated = localAddress(settings.get(name) ?? '');
      if (stated && settings.get(name)?.startsWith('http') && stated.port === Number(settings.get('PORT')))
        use.variables.set(name, stated);
    }
    for (const [, name = '', port, path] of code.matchAll(WITH_DEFAULT))
      use.variables.set(name, { port: Number(port), path });
    for (const [, port] of code.replace(WITH_DEFAULT, '').matchAll(new RegExp(LOCAL_URL, 'g')))
      if (!use.fixedPorts.has(Number(port))) use.fixedPorts.set(Number(port), place);
    use.hasOwnServer ||= OWN_SERVER.test(code);
    use.usesMocks ||= /\b(nock|msw|sinon|(vi|jest|mock)\.(fn|mock|spyOn|stubGlobal|method))\b/.test(code);
  }
  return use;
}

function variablesIn(code: string): string[] {
  const named = [...code.matchAll(new RegExp(VARIABLE, 'g'))].map(([, name = '']) => name);
  const destructured = [...code.matchAll(/\{([^{}]*)\}\s*=\s*process\.env\b/g)];
  return [...named, ...destructured.flatMap(([, names = '']) => names.match(/\w+/g) ?? [])];
}

export function callsServer({ variables, readsPort, fixedPorts, hasOwnServer }: ServerUse): boolean {
  // A test that reads APP_URL may well have a server of its own too, as a stand-in for another system.
  return variables.has('APP_URL') || (!hasOwnServer && (variables.size > 0 || fixedPorts.size > 0 || readsPort));
}
