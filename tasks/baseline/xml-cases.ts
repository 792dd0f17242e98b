import type { XmlElement } from '@rgrove/parse-xml';
import { CaseNames, type Case, type Filter, type Pair } from './case.js';
import { readUpTo, shortPath } from './files.js';
import { fromJavaPattern } from './java/pattern.js';
import { METHOD, STATUS } from '../support/rules.js';
import { Document } from './xml/document.js';
import { Source } from './xml/source.js';

const LARGEST_FILE_MB = 10;

export async function readCases(path: string): Promise<Case[]> {
  const bytes = await readUpTo(path, LARGEST_FILE_MB);
  if (!bytes) throw new Error(`the cases file ${shortPath(path)} does not exist. Create it, or fix "cases".`);
  return parseCases(bytes, shortPath(path));
}

export function parseCases(bytes: Buffer, fileName: string): Case[] {
  const document = new Document(new Source(bytes, fileName));
  const { root } = document;
  if (root.name !== 'test-cases') document.fail(root, `unknown element <${root.name}>: <test-cases> was expected.`);
  document.attributesOf(root, []);
  const names = new CaseNames();
  const cases = document.childrenOf(root, ['test-case']).map((element) => {
    const found = readCase(document, element);
    const problem = names.add(found.name, () => `the case on line ${document.lineOf(element)}`);
    return problem ? document.fail(element, problem) : found;
  });
  return cases.length > 0 ? cases : document.fail(root, '<test-cases> contains no <test-case>.');
}

function readCase(document: Document, element: XmlElement): Case {
  const attributes = document.attributesOf(element, ['name', 'method', 'url', 'status']);
  const required = (name: string): string =>
    attributes[name]?.trim() ?? document.fail(element, `<test-case> needs the attribute "${name}".`);
  const [name, path] = [required('name'), required('url')];
  const method = attributes.method?.trim().toUpperCase() ?? 'GET';
  const status = Number(attributes.status ?? 200);
  if (!METHOD[1](method)) document.fail(element, `the method "${method}" must be ${METHOD[0]}.`);
  if (!STATUS[1](status)) document.fail(element, `the status "${attributes.status}" must be ${STATUS[0]}.`);
  const children = document.childrenOf(element, ['post-param', 'filter']);
  const form = children.filter((child) => child.name === 'post-param').map((child) => readParameter(document, child));
  const filters = children.filter((child) => child.name === 'filter').map((child) => readFilter(document, child));
  const isForm = form.length > 0 || method === 'POST';
  return { name, method, path, status, query: [], headers: [], filters, form: isForm ? form : undefined };
}

function readParameter(document: Document, element: XmlElement): Pair {
  document.attributesOf(element, []);
  const children = document.childrenOf(element, ['param-name', 'param-value']);
  const only = (name: string): string => {
    const [first, second] = children.filter((child) => child.name === name);
    if (!first || second) document.fail(second ?? element, `<post-param> needs exactly one <${name}>.`);
    return document.textOf(first);
  };
  return [only('param-name').trim(), only('param-value')];
}

function readFilter(document: Document, element: XmlElement): Filter {
  const written = document.textOf(element);
  if (written === '') document.fail(element, '<filter> is empty. Give it a pattern, or remove it.');
  const label = written.length > 200 ? `${written.slice(0, 200)}...` : written;
  try {
    return { pattern: fromJavaPattern(written), written: label };
  } catch (error) {
    return document.fail(element, `bad pattern ${label}: ${(error as Error).message}.`);
  }
}
