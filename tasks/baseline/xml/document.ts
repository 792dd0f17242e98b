import { parseXml, XmlElement, XmlError, XmlText, type XmlNode } from '@rgrove/parse-xml';
import { readDoctype, type Doctype } from './doctype.js';
import { Entities } from './entities.js';
import type { Source } from './source.js';
import { withPlainSpaces } from './spaces.js';

/** A parsed XML file with its inline DTD applied, which the parser alone would ignore. */
export class Document {
  readonly root: XmlElement;
  readonly #doctype: Doctype;
  readonly #entities: Entities;
  readonly #expansions: [offset: number, before: number, after: number][] = [];
  readonly #defaults = new Map<string, Record<string, string>>();
  /** The text that the parser reads. The offsets of its nodes refer to this text. */
  readonly #expanded: string;

  constructor(private readonly source: Source) {
    const { text } = source;
    const { start, end, entities } = (this.#doctype = readDoctype(source));
    this.#entities = new Entities(source, entities);
    // Padding with spaces keeps the offsets. A declaration after an empty line is forbidden, yet common and harmless.
    const prolog = text.slice(0, start).replace(/^\s+<\?xml\s[^>]*>/, (found) => ' '.repeat(found.length));
    const plain = prolog.padEnd(end) + text.slice(end);
    const expanded = this.#entities.expand(plain, undefined, (...expansion) => this.#expansions.push(expansion));
    this.#expanded = withPlainSpaces(expanded, start);
    this.root = this.#parse(this.#expanded, (offset) => this.#inSource(offset));
  }

  fail(node: XmlNode, problem: string): never {
    const blanks = node instanceof XmlText ? Math.max(0, this.#expanded.slice(node.start).search(/\S/)) : 0;
    this.source.fail(this.#inSource(node.start + blanks), problem);
  }

  lineOf(node: XmlNode): number {
    return this.source.lineAt(this.#inSource(node.start));
  }

  /** An element's attributes, with the DTD's defaults. One that is not in `known` is an error. */
  attributesOf(element: XmlElement, known: readonly string[]): Partial<Record<string, string>> {
    const unknown = Object.keys(element.attributes).find(
      (name) => !known.includes(name) && !/^(xmlns$|xmlns:|xml:|xsi:)/.test(name),
    );
    const hint = known.length > 0 ? `Its attributes are: ${known.join(', ')}.` : 'It has none.';
    if (unknown) this.fail(element, `<${element.name}> has an unknown attribute "${unknown}". ${hint}`);
    return { ...this.#defaultsOf(element.name, known), ...element.attributes };
  }

  /** The child elements. One that is not in `known` is an error, and so is text between them. */
  childrenOf(parent: XmlElement, known: readonly string[]): XmlElement[] {
    const hint = `<${parent.name}> must contain only ${known.map((name) => `<${name}>`).join(' and ')}.`;
    for (const child of parent.children) {
      if (child instanceof XmlText && child.text.trim()) this.fail(child, `this text is out of place: ${hint}`);
      if (child instanceof XmlElement && !known.includes(child.name)) {
        this.fail(child, `unknown element <${child.name}>: ${hint}`);
      }
    }
    return parent.children.filter((child) => child instanceof XmlElement);
  }

  /** An element's text, without the line breaks and indentation next to its tags. */
  textOf(element: XmlElement): string {
    this.attributesOf(element, []);
    const inner = element.children.find((child) => child instanceof XmlElement);
    if (inner)
      this.fail(inner, `unknown element <${inner.name}>: <${element.name}> must contain only text. Write < as &lt;.`);
    const { text } = element;
    const written = this.#expanded.slice(element.children[0]?.start ?? 0, element.children.at(-1)?.end ?? 0);
    const layout = (blanks: string): number => (blanks.includes('\n') ? blanks.length : 0);
    const leading = layout(written.slice(0, written.length - written.trimStart().length));
    return text.slice(leading, Math.max(0, text.length - layout(written.slice(written.trimEnd().length))));
  }

  #defaultsOf(elementName: string, known: readonly string[]): Record<string, string> {
    let defaults = this.#defaults.get(elementName);
    if (defaults) return defaults;
    this.#defaults.set(elementName, (defaults = {}));
    for (const [name, { quoted, offset }] of this.#doctype.defaults.get(elementName) ?? []) {
      if (quoted === undefined || !known.includes(name)) continue;
      const sample = this.#entities.expand(`<sample value=${quoted}/>`, offset);
      defaults[name] = this.#parse(sample, () => offset).attributes.value ?? '';
    }
    return defaults;
  }

  #parse(xml: string, inSource: (offset: number) => number): XmlElement {
    try {
      return parseXml(xml, { includeOffsets: true }).root as XmlElement;
    } catch (error) {
      if (error instanceof RangeError) this.source.fail(0, 'the elements are nested too deeply.');
      if (!(error instanceof XmlError)) throw error;
      // The parser counts code points.
      let offset = 0;
      for (let count = 0; count < error.pos; count++) offset += (xml.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
      const cause = error.message.replace(/ \(line \d+, column \d+\)\n[^]*/, '');
      if (cause.startsWith('Unterminated reference')) {
        this.source.fail(inSource(xml.lastIndexOf('&', offset - 2)), 'malformed XML: a lone &. Write it as &amp;.');
      }
      this.source.fail(inSource(offset), `malformed XML: ${cause}.`);
    }
  }

  #inSource(offset: number): number {
    for (const [start, before, after] of this.#expansions) {
      if (offset < start) break;
      if (offset < start + after) return start;
      offset -= after - before;
    }
    return Math.min(offset, this.source.text.length);
  }
}
