import { expect, test } from 'vitest';
import { projectFor } from '../../../src/config/final-options.js';
import { definitionOf } from '../../../src/define/definition.js';
import { baseline } from '../../../tasks/baseline.js';
import { isServiceUrl } from '../../../tasks/support/urls.js';
import { APP_URL, scratchFolder } from './support.js';

const page = { name: 'page', path: '/' };
const derive = (options, folder = scratchFolder()) =>
  definitionOf(baseline(options)).derive(projectFor(folder.path('.'), 'suite'));

test.each([
  [undefined, 'baseline() needs "cases"'],
  [{ cases: [] }, 'at least one case'],
  [{ cases: [page], url: 'localhost:3000' }, 'wrong "url"'],
  [{ cases: [page], failOn: [''] }, 'wrong "failOn"'],
  [{ cases: [page], requestTimeout: Infinity }, 'wrong "requestTimeout"'],
  [{ cases: [page, undefined] }, 'cases[1] must be an object.'],
  [{ cases: [{ name: 'a' }] }, 'cases[0] needs "path"'],
  [{ cases: [{ ...page, filter: [] }] }, 'cases[0] has an unknown option "filter".'],
  [{ cases: [{ ...page, json: 1, form: {} }] }, 'cases[0] has both "form" and "json".'],
  [{ cases: [{ ...page, json: 1n }] }, 'wrong "json"'],
  [{ cases: [{ ...page, query: new URLSearchParams('a=1') }] }, 'wrong "query"'],
  [{ cases: [{ ...page, headers: { a: 'b\r\nc: d' } }] }, 'wrong "headers"'],
  [{ cases: [{ ...page, auth: { bearer: undefined } }] }, 'wrong "auth"'],
  [{ cases: [page, page] }, 'cases[1]: the name "page" is already used by cases[0].'],
  [{ cases: [{ ...page, name: '/a' }] }, 'cases[0]: the name "/a" contains "/"'],
])('refuses wrong options %#', (options, message) => {
  expect(() => derive(options)).toThrow(message);
});

test("adds the cases file and the copies to the user's inputs, and never lets them be outputs", () => {
  const folder = scratchFolder({ 'web/[t]/c.xml': '', 'web/[t]/a-baseline.txt': '', 'web/[t]/other': '', data: '' });
  const options = { cwd: 'web', cases: '[t]/c.xml', inputs: ['data'] };
  const inputs = projectFor(folder.path('.'), 'suite').listFiles(derive(options, folder).inputs());
  expect(inputs).toEqual(['data', 'web/[t]/a-baseline.txt', 'web/[t]/c.xml']);
  expect(() => derive({ ...options, outputs: ['**/*.txt'] }, folder)).toThrow('include web/[t]/a-baseline.txt');
});

test("a URL is a service's by its host and port alone", () => {
  const port = APP_URL.replace('url', 'port');
  const urls = [`${APP_URL}/a`, `http://u:p@localhost:${port}`, `http://a.test/?back=${APP_URL}`, `/go/${APP_URL}`];
  expect(urls.map(isServiceUrl)).toEqual([true, true, false, false]);
});
