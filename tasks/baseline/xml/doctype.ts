import type { Source } from './source.js';

const QUOTED = `"[^"]*"|'[^']*'`;
const IGNORED = /\s+|<!--[^]*?-->|<\?[^]*?\?>/y;
const DOCTYPE = new RegExp(`<!DOCTYPE\\s(?:[^"'[<>]|${QUOTED}){1,2000}([[>])`, 'y');
const DECLARATION = new RegExp(`<!(ELEMENT|ATTLIST|ENTITY|NOTATION)\\s+((?:[^"'<>]|${QUOTED}){1,100000})>`, 'y');
const ENTITY = new RegExp(`^(%\\s+)?(\\S+)\\s+(?:(${QUOTED})\\s*$|(?:SYSTEM|PUBLIC)\\s)`);
const ATTRIBUTE = new RegExp(
  `\\s+([^\\s(]+)\\s*(?:(?:NOTATION\\s*)?\\([^)]*\\)\\s*|\\s[A-Z]+\\s+)(?:#REQUIRED|#IMPLIED|(?:#FIXED\\s+)?(${QUOTED}))`,
  'y',
);

/** What an inline DTD adds to a document. An external one is never read. */
export interface Doctype {
  start: number;
  end: number;
  /** Each entity's text. An external entity has none. */
  entities: Map<string, string | undefined>;
  /** By element and attribute: the default in its quotes, and the offset of its declaration. */
  defaults: Map<string, Map<string, { quoted?: string; offset: number }>>;
}

export function readDoctype(source: Source): Doctype {
  const { text } = source;
  let offset = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = offset;
    const match = pattern.exec(text);
    if (match) offset = pattern.lastIndex;
    return match;
  };
  while (take(IGNORED));
  const doctype: Doctype = { start: offset, end: offset, entities: new Map(), defaults: new Map() };
  const hasDeclarations = take(DOCTYPE)?.[1] === '[';
  while (hasDeclarations && !take(/\]\s*>/y)) {
    if (take(IGNORED)) continue;
    const start = offset;
    if (text[start] === '%') source.fail(start, 'parameter entities are not read. Write their declarations here.');
    const [, kind, content = ''] = take(DECLARATION) ?? [];
    const isValid =
      kind === 'ENTITY'
        ? addEntity(doctype, content)
        : kind === 'ATTLIST'
          ? addDefaults(doctype, content, start)
          : kind;
    if (!isValid) source.fail(start, 'the DTD is malformed: a declaration, or the closing ]>, was expected here.');
  }
  return { ...doctype, end: offset };
}

// In XML the first declaration of a name wins.
function addEntity({ entities }: Doctype, content: string): boolean {
  const [whole, isParameter, name = '', quoted] = ENTITY.exec(content) ?? [];
  if (whole && !isParameter && !entities.has(name)) entities.set(name, quoted && withCharacters(quoted.slice(1, -1)));
  return whole !== undefined;
}

/** Character references are replaced when an entity is declared, and the result is read as XML when it is used. */
function withCharacters(text: string): string {
  return text.replace(/&#(x[\da-fA-F]+|\d+);/g, (reference, digits: string) => {
    const code = Number(`0${digits}`);
    return code <= 0x10ffff ? String.fromCodePoint(code) : reference;
  });
}

function addDefaults({ defaults }: Doctype, content: string, offset: number): boolean {
  const [element = ''] = content.split(/\s/, 1);
  const known = defaults.get(element) ?? new Map<string, { quoted?: string; offset: number }>();
  defaults.set(element, known);
  const { length } = content.trimEnd();
  for (ATTRIBUTE.lastIndex = element.length; ATTRIBUTE.lastIndex < length;) {
    const [, name, quoted] = ATTRIBUTE.exec(content) ?? [];
    if (name === undefined) return false;
    if (!known.has(name)) known.set(name, { quoted, offset });
  }
  return true;
}
