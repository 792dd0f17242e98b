import type { RemoteCacheOptions } from '../../define/define-build.js';
import { ignoreErrors, UserError } from '../../support/errors.js';
import { isProtocol, type Protocol } from './protocols.js';

const PREFIX = 'SLIPWAY_REMOTE_CACHE';

export interface RemoteSettings {
  /** It has no user or password. Its path and query may be secret too, so messages show only its origin. */
  url: URL;
  protocol: Protocol;
  team?: string;
  push: boolean;
  /** The value of the Authorization header. */
  authorization?: string;
  signingKey?: string;
  proxy: { http?: string; https?: string; exceptions?: string };
}

/** Variables override the config. Errors never show a value, because it could be a misplaced secret. */
export function remoteSettings(options: RemoteCacheOptions, variables: NodeJS.ProcessEnv): RemoteSettings | undefined {
  const address = variables[PREFIX] ?? options.url?.trim();
  if (!address || variables[PREFIX] === 'off') return undefined;
  const url = parseAddress(address, variables[PREFIX] ? PREFIX : 'The config\'s "cache.remote.url"');
  const authorization = bearer(variables[`${PREFIX}_TOKEN`]) ?? basic(url);
  url.username = url.password = '';

  const protocol = variables[`${PREFIX}_PROTOCOL`] ?? options.protocol ?? 'http';
  if (!isProtocol(protocol)) throw new UserError(`${PREFIX}_PROTOCOL must be "http" or "turborepo".`);
  const push = (variables[`${PREFIX}_PUSH`] ?? String(options.push ?? false)).toLowerCase();
  if (push !== 'true' && push !== 'false') throw new UserError(`${PREFIX}_PUSH must be "true" or "false".`);
  const inEitherCase = (name: string): string | undefined => variables[name.toLowerCase()] || variables[name];
  return {
    url,
    protocol,
    team: variables[`${PREFIX}_TEAM`] ?? options.team,
    push: push === 'true',
    authorization,
    signingKey: variables[`${PREFIX}_KEY`],
    proxy: {
      http: inEitherCase('HTTP_PROXY'),
      https: inEitherCase('HTTPS_PROXY'),
      exceptions: inEitherCase('NO_PROXY'),
    },
  };
}

function parseAddress(address: string, source: string): URL {
  const url = /^https?:\/\//i.test(address) ? ignoreErrors(() => new URL(address)) : undefined;
  // If a password has an unescaped "/", its start would be taken for the host, then printed and sent to DNS.
  if (url && !url.hash && !(url.pathname + url.search).includes('@')) return url;
  throw new UserError(
    `${source} must be an http or https URL, such as https://user:password@cache.example.com/builds/. ` +
      'Percent-encode any / ? # or @ in the user or password, and any # or @ after the host.',
  );
}

function bearer(token: string | undefined): string | undefined {
  if (token && /[^ -~]/.test(token)) {
    throw new UserError(`${PREFIX}_TOKEN must be one line of ASCII. Set it to the token alone.`);
  }
  return token && `Bearer ${token}`;
}

function basic({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  // decodeURIComponent would throw on a "%" that does not start an escape.
  const bytes = `${username}:${password}`.replace(/%([0-9a-f]{2})/gi, (_escape, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return `Basic ${Buffer.from(bytes, 'latin1').toString('base64')}`;
}
