import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { POSTGRES } from '../../cli/support/postgres-example.js';
import { findProgram } from '../../cli/support/requirements.js';

const APPLETS = ['sh', 'cat', 'echo', 'env', 'httpd', 'mkdir', 'sleep', 'test', 'touch', 'wget'];

/** Makes an image from BusyBox, `files`, and this machine's `paths` with the libraries that `programs` need. */
async function importImage(name: string, { files = {}, paths = [], programs = [], changes = [] }) {
  const root = mkdtempSync(join(tmpdir(), 'slipway-image-'));
  try {
    chmodSync(root, 0o755);
    // The name makes it differ from every other image.
    for (const [path, content] of Object.entries({ name, ...files })) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), content, { mode: 0o755 });
    }
    cpSync(findProgram('busybox'), join(root, 'bin/busybox'), { dereference: true });
    for (const applet of APPLETS) symlinkSync('busybox', join(root, 'bin', applet));
    mkdirSync(join(root, 'tmp'));
    chmodSync(join(root, 'tmp'), 0o1777);
    const libraries = programs.flatMap((program) => String(execFileSync('ldd', [program])).match(/\/\S+/g));
    for (const path of new Set([...paths, ...programs, ...libraries])) {
      cpSync(path, join(root, path), { recursive: true, dereference: true });
    }
    const script = 'root=$1; shift; tar -C "$root" -c . | docker import "$@"';
    const args = [root, ...changes.flatMap((change) => ['--change', change]), '-', name];
    const [status] = await once(
      spawn('sh', ['-c', script, 'sh', ...args], { stdio: ['ignore', 'ignore', 'inherit'] }),
      'exit',
    );
    if (status !== 0) throw new Error(`docker import ended with ${status}`);
  } finally {
    rmSync(root, { recursive: true });
  }
}

// Process 1 gets no signal that it has no handler for.
const SERVE = `#!/bin/sh
trap 'echo stopped cleanly; exit 0' TERM
httpd -f -vv -p "\${1:-80}" -h /www &
wait
`;

/** BusyBox's web server. `serve [PORT]` runs it, and is the default command. */
export function webImage(name: string) {
  const files = { 'bin/serve': SERVE, 'www/index.html': 'hello' };
  return importImage(name, { files, changes: ['ENV PATH=/bin', 'CMD ["serve"]'] });
}

// As the official image does, it sets up with a server that has no TCP port, and then starts the real one.
const START_POSTGRES = `#!/bin/sh -e
echo "$POSTGRES_PASSWORD" > /tmp/password
initdb --username="$POSTGRES_USER" --pwfile=/tmp/password $POSTGRES_INITDB_ARGS
echo 'host all all all scram-sha-256' >> "$PGDATA/pg_hba.conf"
pg_ctl start --options "-h '' -k /tmp -F"
pg_ctl stop
echo "CREATE DATABASE $POSTGRES_DB" | postgres --single postgres
exec "$@" -h '*' -k /tmp
`;

/** A real PostgreSQL, from the installed binaries. */
export function postgresImage(name: string) {
  const programs = [
    'bin/initdb',
    'bin/postgres',
    'bin/pg_ctl',
    'bin/pg_isready',
    'lib/plpgsql.so',
    'lib/dict_snowball.so',
  ];
  const share = `/usr/share/postgresql/${basename(POSTGRES)}`;
  return importImage(name, {
    files: { 'bin/start-postgres': START_POSTGRES, 'etc/passwd': 'postgres:x:999:999::/tmp:/bin/sh\n' },
    paths: [share, '/usr/share/zoneinfo/UTC'],
    programs: programs.map((program) => join(POSTGRES, program)),
    changes: [`ENV PATH=/bin:${POSTGRES}/bin PGDATA=/tmp/data`, 'USER postgres', 'ENTRYPOINT ["start-postgres"]'],
  });
}
