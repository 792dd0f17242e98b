import { truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseCases, readCases } from '../../../tasks/baseline/xml-cases.js';
import { scratchFolder } from './support.js';

const parse = (content) => parseCases(Buffer.from(content), 'cases.xml');
const inRoot = (content, dtd = '') => `${dtd && `<!DOCTYPE test-cases [${dtd}]>`}<test-cases>\n${content}</test-cases>`;
const inCase = (content, dtd = '') => inRoot(`<test-case name="a" url="/">${content}</test-case>`, dtd);
const value = (text) => `<post-param><param-name>n</param-name><param-value>${text}</param-value></post-param>`;

const CLEAN = String.raw`<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE test-cases [
  <!-- Don't end here: ]> -->
  <!ELEMENT test-cases (test-case*)>
  <!ATTLIST test-case name ID #REQUIRED method (GET|POST) #IMPLIED url CDATA #REQUIRED>
]>
<test-cases>
  <test-case name="home" url="/?a=1&amp;b=2" status="404"/>
  <test-case name="café" method="POST" url="http://127.0.0.1:1/pay">
    ${value('5 €\nnet')}
    <filter>(?s)\&lt;p\&gt;.*</filter>
  </test-case>
</test-cases>
`;
const declaring = (encoding) => CLEAN.replace('UTF-8', encoding);

test('reads the cases', () => {
  const [home, pay] = parse(CLEAN);
  expect(home).toMatchObject({ name: 'home', method: 'GET', path: '/?a=1&b=2', status: 404, form: undefined });
  expect(pay).toMatchObject({ name: 'café', method: 'POST', status: 200, form: [['n', '5 €\nnet']] });
  expect('a<p>b\nc'.replace(pay.filters[0].pattern, '')).toBe('a');
});

test.each([
  ['a byte-order mark', `\uFEFF${CLEAN}`],
  ['UTF-16', Buffer.from(`\uFEFF${declaring('UTF-16')}`, 'utf16le')],
  ['UTF-16BE without a mark, declared as UTF-8', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['UTF-8 declared as UTF-16', declaring('utf-16')],
  ['UTF-8 declared as Latin-1', declaring('ISO-8859-1')],
  ['windows-1252', Buffer.from(declaring('Cp1252').replace('€', '\x80'), 'latin1')],
  ['ISO-8859-15', Buffer.from(declaring('ISO8859_15').replace('€', '\xA4'), 'latin1')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['an empty first line', `\n${CLEAN}`],
  ['a method in lower case', CLEAN.replace('"POST"', "' post'")],
  ['indented text', CLEAN.replace(/(<filter>|<param-value>)([^<]+)/g, '$1\n\t\t$2\n\t')],
  ['an external DTD', CLEAN.replace(/\[[^]*\]>/, 'SYSTEM "missing.dtd">')],
  ['no-break spaces in the layout', `\u00A0${CLEAN.replace(/^ +| (?=\w+=)/gm, '\u00A0')}\u00A0`],
  ['other wide and narrow spaces', CLEAN.replace(/ (?=\w+=)/g, '\n\u2003\u202F\u3000')],
  ['a namespace', CLEAN.replace('<test-cases>', '<test-cases xmlns="urn:cases">')],
])('gives the same with %s', (_what, content) => {
  expect(parse(content)).toEqual(parse(CLEAN));
});

test('keeps the blanks that are meant', () => {
  const { form } = parse(inCase([' a ', '\n <![CDATA[\nb\n]]>\n', 'c&#10;', '\n', ''].map(value).join('')))[0];
  expect(form.map(([, text]) => text)).toEqual([' a ', '\nb\n', 'c\n', '', '']);
});

test("applies the DTD's entities and attribute defaults", () => {
  const dtd = `<!ENTITY app '/"shop"'> <!ENTITY app "ignored"> <!ENTITY none ""> <!ENTITY unused SYSTEM "x.txt">
    <!ENTITY page "&app;/&#233;&amp;&none;"> <!ENTITY shared "<filter><![CDATA[&app;]]></filter>">
    <!ATTLIST test-case method (GET | POST) 'POST' url CDATA #FIXED "&page;" note CDATA "n">`;
  const body = `<test-case name="a">&shared;${value('&page;')}</test-case><test-case name="b" method="GET" url="&app;"/>`;
  expect(parse(inRoot(body, dtd))).toMatchObject([
    { method: 'POST', path: '/"shop"/é&', form: [['n', '/"shop"/é&']], filters: [{ written: '&app;' }] },
    { method: 'GET', path: '/"shop"' },
  ]);
});

const named = (...names) => inRoot(names.map((name) => `<test-case name="${name}" url="/"/>\n`).join(''));
const layers = (count, width) =>
  Array.from({ length: count }, (_, level) => `<!ENTITY e${level + 1} "${`&e${level};`.repeat(width)}">`).join('');

test.each([
  ['', '1:1: malformed XML: Root element is missing'],
  [inRoot('<!-- 😀😀 -->\n<test-case name="a" url="/?a&b"/>'), '3:29: malformed XML: a lone &.'],
  [inCase('<filter>'), '2:37: malformed XML: Missing end tag for element filter.'],
  [inCase('<a>'.repeat(50_000)), '1:1: the elements are nested too deeply.'],
  ['<cases/>', '1:1: unknown element <cases>'],
  [inRoot(''), '1:1: <test-cases> contains no <test-case>.'],
  [inCase('&e;\n <filtre/>', '<!ENTITY e "<filter>a</filter>">'), '3:2: unknown element <filtre>'],
  [inCase('<filter><b/></filter>'), '2:37: unknown element <b>: <filter> must contain only text.'],
  [inCase('\n  \\d+'), '3:3: this text is out of place'],
  [inRoot('<test-case name="a" url="/" methd="POST"/>'), '2:1: <test-case> has an unknown attribute "methd".'],
  [inRoot('<test-case name="a"/>'), '2:1: <test-case> needs the attribute "url".'],
  [inRoot('<test-case name="a" url="/" method="G T"/>'), '2:1: the method "G T" must be'],
  [inRoot('<test-case name="a" url="/" status="ok"/>'), '2:1: the status "ok" must be'],
  [inCase('<post-param><param-name/></post-param>'), '2:29: <post-param> needs exactly one <param-value>.'],
  [inCase('<filter/>'), '2:29: <filter> is empty.'],
  [inCase('<filter>(a</filter>'), '2:29: bad pattern (a: a ( is never closed.'],
  [named('a', 'a'), '3:1: the name "a" is already used by the case on line 2.'],
  [named('É', 'e\u0301'), '3:1: the name "e\u0301" and "É" of the case on line 2 are one file on macOS'],
  [named('../a'), '2:1: the name "../a" contains "/"'],
  [named('..\\a'), '2:1: the name "..\\\\a" contains "\\\\"'],
  [named(' '), '2:1: the name is empty.'],
  [named('é'.repeat(101)), '2:1: the name is over 200 bytes.'],
  [Buffer.from(named('é'), 'latin1'), '2:18: this is not UTF-8.'],
  [declaring('EBCDIC'), '1:1: the encoding EBCDIC cannot be read.'],
  [inCase('&e;', '<!ENTITY e SYSTEM "cases.xml">'), '2:29: &e; is an external entity, and those are never loaded.'],
  [inCase('', '\n%more;'), '2:1: parameter entities are not read.'],
  [inCase('', '\n<!ATTLIST test-case method>'), '2:1: the DTD is malformed'],
  [inCase('&nbsp;'), "2:29: malformed XML: Named entity isn't defined: &nbsp;"],
  [inCase('&a;', '<!ENTITY a "&b;"><!ENTITY b "&a;">'), '2:29: the entity &a; refers to itself.'],
  [inCase('&e12;', `<!ENTITY e0 "lol">${layers(12, 10)}`), '2:29: the entities grow to over 10 MB.'],
  [inCase('&e50;', `<!ENTITY e0 "">${layers(50, 2)}`), '2:29: the entities are nested over 40 deep.'],
])('names the file and the place of fault %#', (content, message) => {
  expect(() => parse(content)).toThrow(`cases.xml:${message}`);
});

test('refuses a file that is missing, no file, or over 10 MB', async () => {
  const folder = scratchFolder({ 'large.xml': '' });
  truncateSync(folder.path('large.xml'), 10e6 + 1);
  await expect(readCases(folder.path('large.xml'))).rejects.toThrow('large.xml is over 10 MB');
  await expect(readCases(folder.path('none.xml'))).rejects.toThrow('none.xml does not exist');
  await expect(readCases(folder.path('.'))).rejects.toThrow('is not a file');
});

test('a no-break space in a value stays', () => {
  const [{ path, form }] = parse(
    inRoot(`<test-case\u00A0name="a" url="/a\u00A0b">${value('<![CDATA[<a\u00A0b>]]>')}</test-case>`),
  );
  expect([path, form]).toEqual(['/a\u00A0b', [['n', '<a\u00A0b>']]]);
});

test.each([
  [inRoot('<test-case \u200Bname="a" url="/"/>'), 'an invisible character here (U+200B)'],
  [inRoot('\u200B<test-case name="a" url="/"/>'), 'an invisible character here (U+200B)'],
  [inRoot('<test-case name=\u201Ca\u201D url="/"/>'), 'a curly quote here (U+201C)'],
  [`${inCase('')}\u00A0<!-- the end -->`, 'a no-break space here (U+00A0)'],
])('a character that is easy to miss is named %#', (content, message) => {
  expect(() => parse(content)).toThrow(message);
});
