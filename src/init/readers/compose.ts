import { isPlainObject } from '../../support/values.js';
import type { Project } from '../project/project.js';
import { stringsIn } from './statements.js';

const FILES = ['.test', '', '.dev'].flatMap((kind) =>
  ['compose', 'docker-compose'].flatMap((name) => [`${name}${kind}.yaml`, `${name}${kind}.yml`]),
);

export interface ComposeService {
  name: string;
  /** Missing if the service is built from sources. */
  image?: string;
  ports: { published?: number; target: number }[];
  env: Record<string, string>;
  /** The project's files that it mounts or reads. `isWritten` is for a folder that may hold the service's data. */
  files: { path: string; isWritten: boolean }[];
  hasCommand: boolean;
}

export interface ComposeFile {
  file: string;
  /** Without those in a profile, which do not start by default. */
  services: ComposeService[];
  /** The variables that the file reads. */
  variables: string[];
}

/** `variables` fill in `${NAME}`. It throws if the file is not YAML, or has no services. */
export async function readCompose(project: Project, variables: Map<string, string>): Promise<ComposeFile | undefined> {
  const file = FILES.find((name) => project.entries.includes(name));
  if (file === undefined) return undefined;
  const fill = (value: unknown): string =>
    (typeof value === 'string' || typeof value === 'number' ? String(value) : '').replace(
      /\$\{(\w+)(?::?-([^}]*))?\}/g,
      (_all, name: string, fallback?: string) => variables.get(name) ?? fallback ?? '',
    );
  const content: unknown = (await import('yaml')).parse(project.read(file), { logLevel: 'error', merge: true });
  const entries = Object.entries(isPlainObject(content) && isPlainObject(content.services) ? content.services : {});
  if (entries.length === 0) throw new Error(`${file} has no "services".`);
  const services = entries.flatMap(([name, service]): ComposeService | [] => {
    if (!isPlainObject(service) || service.profiles) return [];
    const { environment } = service;
    const pairs = isPlainObject(environment)
      ? Object.entries(environment)
      : stringsIn(environment).map((line) => line.split(/=(.*)/s));
    const mounts = listIn(service.volumes).map((entry) =>
      isPlainObject(entry)
        ? [fill(entry.source), fill(entry.target), entry.read_only ? 'ro' : '']
        : fill(entry).split(':'),
    );
    return {
      name,
      image: service.build ? undefined : fill(service.image),
      ports: listIn(service.ports).flatMap((entry) => {
        const parts = isPlainObject(entry) ? [entry.published, entry.target].map(fill) : fill(entry).split(':');
        const target = parseInt(parts.at(-1) ?? '');
        return target ? { published: Number(parts.at(-2)) || undefined, target } : [];
      }),
      env: Object.fromEntries(pairs.map(([variable, value]) => [String(variable), fill(value)])),
      files: [
        ...stringsIn([service.env_file].flat()).map((path) => ({ path, isWritten: false })),
        ...mounts.flatMap(([path = '', target = '', mode]) =>
          path.startsWith('.') ? { path, isWritten: mode !== 'ro' && !/initdb|^\/etc\/|\.\w+$/.test(target) } : [],
        ),
      ],
      hasCommand: service.command !== undefined,
    };
  });
  return { file, services, variables: project.read(file).match(/(?<=(?<!\$)\$\{?)[A-Za-z_]\w*/g) ?? [] };
}

const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
