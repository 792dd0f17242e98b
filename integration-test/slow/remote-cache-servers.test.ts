import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import getPort from 'get-port';
import { describe, expect, test } from 'vitest';
import { pushing, reading, startCacheServer } from '../../test/cache/support/cache-server.js';
import { Project } from '../cli/support/project.js';
import { findProgram, requires, TOOLS } from '../cli/support/requirements.js';

const TASKS = `
  export const compile = task({ command: 'mkdir out && cp source out/a && ln -s a out/b && echo compiling', inputs: ['source'], outputs: ['out'] });
  export const server = service({ dependsOn: [compile], command: 'node fixtures/server.mjs', inputs: [] });
  export const test = task({ command: 'true', env: { APP_URL: server.url }, inputs: [], outputs: [] });`;
const clone = (config = '') => new Project(TASKS + config, { source: 'compiled' });
const signed = { SLIPWAY_REMOTE_CACHE_KEY: 'signing key' };

/** One clone pushes, and another plans and restores. */
async function shareBetweenClones(config: string, env) {
  const [first, second] = [clone(config), clone(config)];
  const pushed = await first.json('test', { env: { ...env, SLIPWAY_REMOTE_CACHE_PUSH: 'true' } });
  expect(pushed.states).toMatchObject({ compile: 'success', test: 'success' });

  const planned = await second.json('--plan test', { env });
  expect(planned.states).toMatchObject({ compile: 'from-cache', test: 'maybe' });
  expect([second.has('out'), second.has('.slipway/cache')]).toEqual([false, false]);

  const restored = await second.json('--verbose test', { env });
  expect(restored.states).toMatchObject({ compile: 'from-cache', test: 'from-cache' });
  expect(restored.output).toContain('[compile] compiling');
  expect([second.read('out/b'), second.has('events.log')]).toEqual(['compiled', false]);
  expect(pushed.output + planned.output + restored.output).not.toContain('warning');
}

describe('nginx with WebDAV', () => {
  requires(findProgram('nginx') && findProgram('openssl'), 'nginx or openssl is not installed');

  async function startNginx() {
    const port = await getPort({ host: '127.0.0.1' });
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
    const host = new Project(undefined, {
      users: 'ci:{PLAIN}p@ss/word\n',
      'nginx.conf': `daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
        http { ${temporary.join(' ')} access_log off;
          server {
            listen 127.0.0.1:${port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
            auth_basic cache; auth_basic_user_file users;
            root data; dav_methods PUT; create_full_put_path on; client_max_body_size 1m;
          }
        }`,
    });
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem';
    await host.spawn(`openssl ${request} -subj /CN=cache -addext subjectAltName=IP:127.0.0.1`.split(' ')).done;
    const nginx = host.spawn([findProgram('nginx'), '-p', host.folder, '-c', 'nginx.conf']);
    await nginx.waitFor(/nginx\/\d/);
    const url = `https://ci:p%40ss%2Fword@127.0.0.1:${port}/builds`;
    return {
      url,
      port,
      stored: () => readdirSync(host.path('data/builds')),
      trust: { NODE_EXTRA_CA_CERTS: host.path('cert.pem') },
    };
  }

  test('a second clone restores everything and starts no server, over https, basic auth and a proxy', async () => {
    const { url, port, stored, trust } = await startNginx();
    const proxy = await startCacheServer();
    const tunnels = new Set();
    proxy.server.on('connect', async (request, client) => {
      tunnels.add(request.url);
      const upstream = connect(port, '127.0.0.1').on('error', () => client.destroy());
      client.on('error', () => upstream.destroy());
      await once(upstream, 'connect');
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      client.pipe(upstream).pipe(client);
    });
    await shareBetweenClones('', reading(url, { ...trust, ...signed, https_proxy: proxy.url, no_proxy: 'other.test' }));
    expect(stored()).toEqual(Array(2).fill(expect.stringMatching(/^[0-9a-f]{64}$/)));
    expect([...tunnels]).toEqual([`127.0.0.1:${port}`]);
  });

  test.each([
    ['an unknown certificate', ({ url }) => pushing(url), /self.signed certificate/],
    ['a wrong password', ({ url, trust }) => pushing(url.replace('word', 'wrong'), trust), /401 Unauthorized/],
    ['an entry over its limit', ({ url, trust }) => pushing(url, trust), /not uploaded: the server answered 413/],
  ])('%s costs one warning', async (_what, variablesFor, cause) => {
    const project = clone();
    project.write('source', randomBytes(8_000_000));
    const env = { ...variablesFor(await startNginx()), no_proxy: '*' };
    const { status, output } = await project.run('compile', { env });
    expect([status, output.match(/warning.*/gi)]).toEqual([0, [expect.stringMatching(cause)]]);
    expect(output).not.toMatch(/p(%40|@)ss/);
  });
});

describe('turborepo-remote-cache', () => {
  const program = join(TOOLS, 'turborepo-remote-cache/dist/cli.js');
  requires(existsSync(program), 'the test tools are not installed');

  test('a second clone restores everything, and a missing token or team is named', async () => {
    const host = new Project();
    const env = {
      HOST: '127.0.0.1',
      PORT: '0',
      TURBO_TOKEN: 'token',
      TURBO_REMOTE_CACHE_SIGNATURE_KEY: 'any',
      STORAGE_PATH: host.path('data'),
      STORAGE_PATH_USE_TMP_FOLDER: 'false',
    };
    const [, url] = await host.spawn([process.execPath, program], { env }).waitFor(/listening at (http:[^"]+)"/);
    const config = `export default defineBuild({ cache: { remote: { url: '${url}', protocol: 'turborepo', team: 'web' } } });`;
    const token = { SLIPWAY_REMOTE_CACHE_TOKEN: 'token', no_proxy: '*' };
    await shareBetweenClones(config, { ...signed, ...token });
    expect(readdirSync(host.path('data/web')).filter((name) => !name.endsWith('.tag'))).toHaveLength(2);

    const project = clone();
    const withoutTeam = reading(url, { SLIPWAY_REMOTE_CACHE_PROTOCOL: 'turborepo', no_proxy: '*' });
    const outputWith = async (env) => (await project.run('--plan compile', { env })).output;
    expect(await outputWith(withoutTeam)).toContain('400 Bad Request (set SLIPWAY_REMOTE_CACHE_TOKEN');
    expect(await outputWith({ ...withoutTeam, ...token })).toContain('400 Bad Request (set SLIPWAY_REMOTE_CACHE_TEAM');
  });
});
