interface ProtocolRules {
  /** Returns the URL of the entry for `key`. */
  locate(base: URL, key: string, team?: string): URL;
  /** An HTTP header that must also carry an upload's signature. */
  signatureHeader?: string;
}

/** The server or the network failed, not just one entry, so more requests would only waste time. */
export class ServerError extends Error {}

export type Protocol = 'http' | 'turborepo';

export const PROTOCOLS: Record<Protocol, ProtocolRules> = {
  http: { locate: (base, key) => below(base, key) },
  turborepo: {
    locate(base, key, team) {
      const url = below(base, `v8/artifacts/${key}`);
      if (team) url.searchParams.set(team.startsWith('team_') ? 'teamId' : 'slug', team);
      return url;
    },
    // A server that is set up for signatures hides every entry that came without one.
    signatureHeader: 'x-artifact-tag',
  },
};

export function isProtocol(name: string): name is Protocol {
  return Object.hasOwn(PROTOCOLS, name);
}

function below(base: URL, path: string): URL {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/*$/, `/${path}`);
  return url;
}
