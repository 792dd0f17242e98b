import { posix } from 'node:path';
import { parseEnvFile } from '../commands/env-file.js';
import { errorMessage } from '../support/errors.js';
import type { Draft } from './draft.js';
import { guessTask } from './guess-task.js';
import { commandTask, listOf, literal, template, withNeeds, type Code, type Guess, type Needs } from './guess.js';
import type { Project } from './project/project.js';
import { readCompose, type ComposeFile, type ComposeService } from './readers/compose.js';

/** A later file wins. */
const ENV_FILES = [
  '.env.example',
  '.env.sample',
  '.env.template',
  '.env',
  '.env.development',
  '.env.local',
  '.env.test',
];
const POSTGRES_CLIENTS = ['pg', 'postgres', 'pg-promise', 'slonik', '@prisma/adapter-pg'];
const MIGRATE_SCRIPT =
  /^((db|prisma|drizzle|knex):)?(migrate(:(deploy|latest|up|run))?|migrations?:run)$|^db:(push|deploy)$/;
const DATABASE_URL = /^(postgres(ql)?|mysql|mariadb|mongodb(\+srv)?|sqlserver):/;
const DATABASE_HOST = /^(DB_|DATABASE_|PG_?|POSTGRES_|MYSQL_)HOST$/;
/** For an app that takes the address of its database in parts: the code of each, by the end of the variable's name. */
const PARTS: Code = {
  HOST: 'db.host',
  PORT: 'db.port',
  ...Object.fromEntries(
    ['USER', 'USERNAME', 'PASS', 'PASSWORD', 'NAME', 'DATABASE', 'DB'].map((part) => [part, "'postgres'"]),
  ),
};
const POSTGRES_PART = new RegExp(`\\b(?:DB_|DATABASE_|PG_?|POSTGRES_)(${Object.keys(PARTS).join('|')})\\b`, 'g');
const URL_PARTS = /^(\w[\w+]*:\/\/(?:[^@/]*@)?)([\w.-]+)(?::(\d+))?(.*)$/;
const DEFAULT_PORTS: Record<string, number> = {
  postgres: 5432,
  postgresql: 5432,
  mysql: 3306,
  redis: 6379,
  mongodb: 27017,
  amqp: 5672,
};

/** The databases and other programs that the app connects to. */
export interface Database {
  /** The variables that lead to them. */
  variables: string[];
  /** Adds them to the config on its first call. */
  needs(): Needs;
}

export async function guessDatabase(draft: Draft): Promise<Database | undefined> {
  const { project, note } = draft;
  const code = [
    ...project.appSources,
    ...project.entries.filter((name) => /\.config\.|^knexfile/.test(name)),
    'prisma/schema.prisma',
  ]
    .map((path) => project.code(path))
    .join('\n');
  const values = valuesOfVariables(code, project);
  const compose = await readCompose(project, values).catch((error: unknown) => {
    return void note(`Left out the Compose file, which cannot be read: ${errorMessage(error).split('\n')[0]}`);
  });
  const ofClient = fromClient(code, values, project);
  const [name, guess, env] = fromCompose(compose, values, ofClient, draft) ?? ofClient ?? [];
  if (!name || !guess || !env) return undefined;

  // A migration must never reach a database of the user's own.
  const stray = [...values].find(
    ([variable, value]) => !(variable in env) && (DATABASE_URL.test(value) || DATABASE_HOST.test(variable)),
  )?.[0];
  const isSafe =
    stray === undefined &&
    (name === 'db' ||
      Object.keys(env).some(
        (variable) => DATABASE_HOST.test(variable) || DATABASE_URL.test(env[variable]?.slice(1) ?? ''),
      ));
  const found = findMigration(draft);
  if (found && !isSafe)
    note(
      `Left out the migration: ${stray ?? 'it'} may lead to a database that the build did not start. Add it as a task, with that address in "env".`,
    );
  const migration = isSafe ? found : undefined;
  draft.takenOver.push(({ text }) => /^docker[ -]compose\b.* (up|down|stop)\b/.test(text));
  if (migration?.script) draft.takenOver.push(({ via }) => via.includes(migration.script ?? ''));
  let needs: Needs | undefined;
  const add = (): Needs => {
    draft.add(name, guess);
    return { env, dependsOn: [migration && draft.add('migrate', withNeeds(migration.guess, { env }))] };
  };
  return { variables: Object.keys(env), needs: () => (needs ??= add()) };
}

/** The defaults in the code, and the values in the .env files. */
function valuesOfVariables(code: string, project: Project): Map<string, string> {
  const defaults = [...code.matchAll(/\benv\.(\w+)\s*(?:\|\||\?\?)\s*['"`]?([^\s'"`;,)]+)/g)];
  return new Map([
    ...defaults.map(([, name = '', value = '']) => [name, value] as const),
    ...ENV_FILES.flatMap((file) => parseEnvFile(project.read(file), file).assignments).map(
      ({ name, value }) => [name, value] as const,
    ),
  ]);
}

type Found = [name: string, guess: Guess, env: Code];

function fromCompose(
  compose: ComposeFile | undefined,
  values: Map<string, string>,
  ofClient: Found | undefined,
  { note }: Draft,
): Found | undefined {
  if (!compose) return undefined;
  const { file } = compose;
  // The app's own container says which variables it reads, with the other services as hosts.
  const ofApp = compose.services.flatMap(({ image, env }) => (image === undefined ? Object.entries(env) : []));
  const images = compose.services.filter(({ image }) => image !== undefined);
  const wires = [...ofApp, ...values].flatMap(([variable, value]) => wire(variable, value, images) ?? []);
  const used = [...new Set(wires.map(({ service }) => service))];
  // Plain PostgreSQL needs no container engine.
  if (used.every(isPlainPostgres) && used.length <= 1 && images.some(isPlainPostgres)) {
    if (wires.every(({ variable }) => ofClient?.[2][variable])) return ofClient;
    const env = Object.fromEntries(wires.map(({ variable }) => [variable, 'db.url']));
    if (wires.every(({ isUrl }) => isUrl))
      return ['db', { call: 'postgres', options: {}, why: `an empty PostgreSQL database, as in ${file}` }, env];
  }
  if (used.length === 0) {
    if (images.length > 0)
      note(
        `Left out ${file}: no variable of the app leads to its services. To use them, define compose({ file }) and pass its ports in "env".`,
      );
    return undefined;
  }
  // The services that these depend on start too.
  const files = images.flatMap((service) => service.files).filter(({ isWritten }) => !isWritten);
  const written = used.flatMap((service) => service.files).find(({ isWritten }) => isWritten);
  if (written)
    note(
      `${file} keeps data in ${written.path}, so the tests run every time. Use a volume there, and give infra "inputs".`,
    );
  const options = {
    file: literal(file),
    services: listOf(used.map(({ name }) => literal(name))),
    inputs: written ? undefined : (listOf(files.map(({ path }) => literal(posix.normalize(path)))) ?? '[]'),
    inputEnv: listOf(compose.variables.map(literal)),
  };
  const env: Code = Object.fromEntries(wires.map(({ variable, code }) => [variable, code]));
  for (const { variable, isUrl } of wires) if (!isUrl) env[variable.replace(/PORT$/, 'HOST')] = 'infra.host';
  return ['infra', { call: 'compose', options, why: `the services of ${file} that the app uses, on free ports` }, env];
}

function isPlainPostgres({ image = '', files, hasCommand }: ComposeService): boolean {
  return /^postgres(:|$)/.test(image) && !hasCommand && files.every(({ isWritten }) => isWritten);
}

/** If a variable leads to one of the services, the code of its value for a copy on free ports. */
function wire(variable: string, value: string, services: ComposeService[]) {
  const [, start, host, stated, end = ''] = URL_PARTS.exec(value) ?? [];
  const port = Number(start ? (stated ?? DEFAULT_PORTS[start.replace(/:.*/, '')]) : /.PORT$/.test(variable) && value);
  const isLocal = !start || host === 'localhost' || host === '127.0.0.1';
  for (const service of services) {
    const published = service.ports.find((each) => each.published === port)?.target;
    const target = isLocal ? published : host === service.name ? port : undefined;
    if (!target) continue;
    const late = `infra.ports[${literal(`${service.name}:${target}`)}]`;
    return {
      variable,
      service,
      isUrl: Boolean(start),
      code: start ? template(start, 'infra.host', ':', late, end) : late,
    };
  }
  return undefined;
}

function fromClient(code: string, values: Map<string, string>, project: Project): Found | undefined {
  const hasClient = POSTGRES_CLIENTS.some((name) => project.dependencies.includes(name));
  if (!hasClient && !/provider\s*=\s*"postgres/.test(code)) return undefined;
  const read = code.match(/\b(DATABASE|DB|DIRECT|POSTGRES\w*|PG)_(URL|URI|CONNECTION_STRING)\w*/g) ?? [];
  const set = [...values].flatMap(([name, value]) => (/^postgres(ql)?:/.test(value) ? name : []));
  const parts = [...code.matchAll(POSTGRES_PART)].map(([name, part = '']) => [name, PARTS[part]] as const);
  const env: Code = {
    ...(parts.some(([, value]) => value === PARTS.PORT) && Object.fromEntries(parts)),
    ...Object.fromEntries([...read, ...set].map((name) => [name, 'db.url'])),
  };
  const why = `an empty PostgreSQL database, because the app reads ${Object.keys(env).join(', ')}`;
  return Object.keys(env).length > 0 ? ['db', { call: 'postgres', options: {}, why }, env] : undefined;
}

function findMigration(draft: Draft): { script?: string; guess: Guess } | undefined {
  const { project } = draft;
  const names = project.scripts.names.filter((name) => MIGRATE_SCRIPT.test(name));
  const script = names.find((name) => name.includes('migrat')) ?? names[0];
  const work = script === undefined ? undefined : draft.remainderOf(project.scripts.stepsOf(script));
  // "prisma migrate dev" asks questions, and writes new migrations.
  const guess = work && !/\bmigrate dev\b/.test(work.line) ? guessTask(work, draft) : undefined;
  if (guess) return { script, guess };
  if (!project.read('prisma/schema.prisma')) return undefined;
  const command = project.read('prisma/migrations/migration_lock.toml') ? 'prisma migrate deploy' : 'prisma db push';
  return { script, guess: commandTask(command, "creates the tables of Prisma's schema") };
}
