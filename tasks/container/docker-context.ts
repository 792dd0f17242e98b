import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { readJsonOrEmpty } from '../../src/support/json.js';

export interface DockerContext {
  name: string;
  /** The variables that point testcontainers at the context's engine. */
  variables?: Record<string, string>;
  /** Why there are none. It follows the context's name. */
  problem?: string;
}

/** The context that the docker command would use, unless an engine is named in a way that testcontainers knows. */
export function currentContext(env: NodeJS.ProcessEnv, home = homedir()): DockerContext | undefined {
  const properties = join(home, '.testcontainers.properties');
  if (
    env.DOCKER_HOST ||
    (existsSync(properties) && /^\s*(tc|docker)\.host\s*=/m.test(readFileSync(properties, 'utf8')))
  )
    return undefined;
  const folder = env.DOCKER_CONFIG || join(home, '.docker');
  const name =
    env.DOCKER_CONTEXT || readJsonOrEmpty<{ currentContext: string }>(join(folder, 'config.json')).currentContext;
  if (typeof name !== 'string' || name === '' || name === 'default') return undefined;

  const id = createHash('sha256').update(name).digest('hex');
  const meta = readJsonOrEmpty<{ Endpoints: { docker?: { Host?: string } } }>(
    join(folder, 'contexts/meta', id, 'meta.json'),
  );
  const host = meta.Endpoints?.docker?.Host;
  if (typeof host !== 'string') return { name, problem: 'does not exist' };
  // testcontainers finds Docker Desktop's named pipe by itself.
  if (host.startsWith('npipe:')) return undefined;
  if (!/^(unix|tcp):/.test(host))
    return { name, problem: `is at ${host}, but only a socket or a TCP port can be used` };
  const certificates = join(folder, 'contexts/tls', id, 'docker');
  const tls = existsSync(certificates) && { DOCKER_TLS_VERIFY: '1', DOCKER_CERT_PATH: certificates };
  return { name, variables: { DOCKER_HOST: host, ...tls } };
}
