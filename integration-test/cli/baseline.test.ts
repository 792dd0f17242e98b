import { cpSync, readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { serve } from '../../test/tasks/baseline/support.js';
import { Project, REPOSITORY } from './support/project.js';

test('the example passes, is run again after each edit that matters, and takes an update', async () => {
  const project = new Project();
  cpSync(join(REPOSITORY, 'examples/baseline'), project.folder, {
    recursive: true,
    filter: (path) => !/\/(node_modules|\.slipway)$/.test(path),
  });
  const first = await project.json();
  expect(first.states, first.output).toMatchObject({ pages: 'success', api: 'success' });
  expect(first.stderr.match(/PASS \S+/g)).toHaveLength(7);
  expect(first.stderr).toContain('POST /soap -> test/carrier/PX-1001.xml (200)');
  expect((await project.json()).states).toMatchObject({ pages: 'up-to-date', api: 'up-to-date', app: 'skipped' });

  const copy = 'test/api/parcel-baseline.txt';
  const original = project.read(copy);
  project.write(copy, original.replace('PX-100', 'edited'));
  project.write('test/pages/cases.xml', `${project.read('test/pages/cases.xml')}<!-- edited -->`);
  const { tasks } = await project.json('--plan');
  expect([tasks.api.reason, tasks.pages.reason]).toEqual([
    expect.stringContaining(copy),
    expect.stringContaining('cases.xml'),
  ]);

  project.write('test/carrier/PX-1001.xml', '<Place>Oslo</Place>');
  project.remove('test/pages/home-baseline.txt');
  const failed = await project.run('pages');
  expect(failed.status).toBe(1);
  expect(failed.output).toContain('FAIL home: its known-good copy test/pages/home-baseline.txt is missing');
  expect(failed.output).toMatch(/-<p>PX-1001: Sorting centre, Malmö<\/p>\n.*\+<p>PX-1001: Oslo<\/p>/);
  expect(failed.output).toMatch(/2 of 5 cases failed: home, track\..* run pages -- --update/);
  expect(project.read('.slipway/results/pages/received/track-received.txt')).toContain('Oslo');
  expect(project.read('.slipway/results/pages/junit.xml')).toContain('tests="5" failures="2"');

  expect((await project.run('api -- --update')).output).toContain('UPDATED parcel');
  expect(project.read(copy)).toBe(original);
  // Nothing has changed since that update, and still the next would run.
  const again = await project.json('api -- --update');
  expect([again.states.api, (await project.json('--plan api -- --update')).states.api]).toEqual(['success', 'run']);
  expect(project.survivors()).toEqual([]);
});

test('a suite is never up to date against a server outside the build', async () => {
  let page = 'one';
  const { url } = await serve((_request, response) => response.end(page));
  const project = new Project(
    `import { baseline, stub } from 'slipway/tasks';
    const cases = [{ name: 'page', path: '/' }];
    export const relay = stub({ forwardTo: '${url}' });
    export const direct = baseline({ url: '${url}', cases });
    export const relayed = baseline({ url: relay.url, cases });
    export const absolute = baseline({ cases: 'cases.xml' });`,
    {
      'page-baseline.txt': 'one',
      'cases.xml': `<test-cases><test-case name="page" url="${url}"/></test-cases>`,
    },
  );
  const outcomes = async () => {
    const { states } = await project.json('--continue direct relayed absolute');
    return [states.direct, states.relayed, states.absolute];
  };
  expect(await outcomes()).toEqual(['success', 'success', 'success']);
  page = 'two';
  expect(await outcomes()).toEqual(['failed', 'failed', 'failed']);
});

test('no file that it writes has a secret or a part of one', async () => {
  const project = new Project(
    `import { baseline, stub } from 'slipway/tasks';
     const secret = process.env.API_TOKEN, cut = 'x'.repeat(230) + secret;
     export const app = stub({ routes: [
       { path: '/text', body: 'key ' + secret },
       { path: '/wide', body: Buffer.from(secret, 'utf16le'), headers: { 'content-type': 'text/plain; charset=utf-16le' } },
       { path: '/binary', body: Buffer.from('\\xFF\\0' + secret, 'latin1'), headers: { 'content-type': 'image/png' } },
       { path: '/status', status: 500, body: cut },
       { path: '/error', body: 'Oops' + cut.slice(4) },
     ] });
     const cases = ['text', 'wide', 'binary', 'status', 'error'].map((name) => ({ name, path: name, query: { secret } }));
     export const pages = baseline({ url: app.url, dir: 'copies', cases, failOn: ['Oops'], filters: [/\\d+/] });`,
    { 'copies/text-baseline.txt': 'old hunter2<horse&staple' },
  );
  project.variables.API_TOKEN = 'hunter2<horse&staple';
  const leaking = () =>
    readdirSync(project.folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => relative(project.folder, join(entry.parentPath, entry.name)))
      .filter((path) => project.read(path).replaceAll('\0', '').includes('hunter'));
  expect((await project.run('pages')).output).toContain('+key ***');
  expect(project.read('.slipway/results/pages/junit.xml')).toContain('+key ***');
  expect(leaking()).toEqual(['copies/text-baseline.txt']);
  expect((await project.run('pages -- --update')).output).toContain('UPDATED text');
  expect(leaking()).toEqual([]);
  expect((await project.run('pages')).output).toMatch(/PASS text[^]*PASS wide[^]*PASS binary/);
});
