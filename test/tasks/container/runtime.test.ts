import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { currentContext } from '../../../tasks/container/docker-context.js';
import { openRuntime } from '../../../tasks/container/runtime.js';
import { temporaryFolder } from '../../support/builds.js';

const idOf = (name) => createHash('sha256').update(name).digest('hex');
const context = (name, Host) => ({
  [`.docker/contexts/meta/${idOf(name)}/meta.json`]: JSON.stringify({ Endpoints: { docker: { Host } } }),
});
const FILES = {
  '.docker/config.json': '{ "currentContext": "colima" }',
  ...context('colima', 'unix:///colima.sock'),
  ...context('secure', 'tcp://engine.test:2376'),
  ...context('far', 'ssh://engine.test'),
  [`.docker/contexts/tls/${idOf('secure')}/docker/ca.pem`]: '',
};

test.each([
  [{}, { name: 'colima', variables: { DOCKER_HOST: 'unix:///colima.sock' } }],
  [{ DOCKER_CONTEXT: 'secure' }, { name: 'secure', variables: expect.objectContaining({ DOCKER_TLS_VERIFY: '1' }) }],
  [{ DOCKER_CONTEXT: 'far' }, { name: 'far', problem: expect.stringContaining('ssh://engine.test') }],
  [{ DOCKER_CONTEXT: 'gone' }, { name: 'gone', problem: 'does not exist' }],
  [{ DOCKER_CONTEXT: 'default' }, undefined],
  [{ DOCKER_HOST: 'unix:///other.sock' }, undefined],
])('the Docker context with the variables %j', (env, expected) => {
  expect(currentContext(env, temporaryFolder(FILES))).toEqual(expected);
});

test('an engine in the settings of testcontainers wins over the context', () => {
  const home = temporaryFolder({ ...FILES, '.testcontainers.properties': 'docker.host=unix:///other.sock' });
  expect(currentContext({}, home)).toBeUndefined();
});

test('a testcontainers that does not load on this Node is explained, with the version to install', async () => {
  const folder = temporaryFolder({
    'pnpm-lock.yaml': '',
    'node_modules/testcontainers/package.json': '{ "version": "12.0.0" }',
    'node_modules/testcontainers/index.js': 'undefined.markAsUncloneable();',
  });
  await expect(openRuntime(folder, () => {})).rejects.toThrow(
    /^testcontainers 12\.0\.0 cannot be loaded on Node .* pnpm add -D testcontainers@11$/,
  );
});
