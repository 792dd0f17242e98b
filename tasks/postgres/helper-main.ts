// A local PostgreSQL's two commands. `serve` makes a cluster, runs its server and removes it. `stop` ends that.
import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, lchownSync, readdirSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorMessage } from '../../src/support/errors.js';
import { initdbArguments, serverArguments } from './cluster.js';
import { prepareEmbedded } from './embedded.js';
import { programIn } from './installed.js';
import { markerIn, removeFolder, SERVER_VARIABLE, stopLocalServer, type LocalServer } from './local-server.js';

let child: ChildProcess | undefined;
let stopping = false;

function stop(): void {
  stopping = true;
  // This is PostgreSQL's immediate shutdown, which neither waits for clients nor saves anything.
  child?.kill('SIGQUIT');
}

/** PostgreSQL refuses to run as root. */
function otherUser(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const idOf = (flag: string): number => Number(execFileSync('/usr/bin/id', [flag, 'nobody']));
  return { uid: idOf('-u'), gid: idOf('-g') };
}

async function serve({ cluster, port, folder, programs }: LocalServer): Promise<number> {
  const stopIfAsked = (): void => void (existsSync(markerIn(folder)) || stop());
  try {
    watch(folder, stopIfAsked).on('error', stopIfAsked);
  } catch {
    // The system may have run out of watches.
    setInterval(stopIfAsked, 100);
  }
  stopIfAsked();

  const user = otherUser();
  const bin = 'bin' in programs ? programs.bin : prepareEmbedded(programs.embedded, folder, user !== undefined);
  writeFileSync(join(folder, 'password'), cluster.password);
  if (user) {
    for (const path of [...readdirSync(folder, { recursive: true, encoding: 'utf8' }), '.'])
      lchownSync(join(folder, path), user.uid, user.gid);
  }

  const run = async (name: string, args: string[], { input = '', quiet = false } = {}): Promise<number> => {
    if (stopping) return 1;
    // On macOS, the server does not start without a valid locale in its variables.
    const options = { cwd: folder, env: { ...process.env, LC_ALL: 'C' }, ...user };
    child = spawn(programIn(bin, name), args, { ...options, stdio: ['pipe', quiet ? 'ignore' : 'inherit', 'inherit'] });
    child.stdin?.on('error', () => {}).end(input);
    const [status] = (await once(child, 'exit')) as [number | null];
    return status ?? 1;
  };
  const data = ['-D', 'data'];
  const access = [`--username=${cluster.user}`, '--pwfile=password', '--auth=scram-sha-256'];
  const address = ['-h', '127.0.0.1', '-p', String(port), '-k', ''];
  const creation = { input: `CREATE DATABASE "${cluster.database}"\n`, quiet: true };
  return (
    (await run('initdb', [...data, ...access, ...initdbArguments(cluster)], { quiet: true })) ||
    (cluster.database === 'postgres'
      ? 0
      : await run('postgres', ['--single', ...data, '-F', '-c', 'exit_on_error=on', 'postgres'], creation)) ||
    run('postgres', [...data, ...address, ...serverArguments(cluster)])
  );
}

async function main(): Promise<number> {
  const server = JSON.parse(process.env[SERVER_VARIABLE] ?? '') as LocalServer;
  if (process.argv[2] === 'stop') return stopLocalServer(server.folder).then(() => 0);
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, stop);
  return serve(server).finally(() => removeFolder(server.folder));
}

// Writing can fail, because the runner that reads this stream may have been killed.
process.stderr.on('error', () => {});
main().then(
  (status) => process.exit(status),
  (error: unknown) => {
    process.stderr.write(`Slipway could not run PostgreSQL: ${errorMessage(error)}\n`);
    process.exit(1);
  },
);
