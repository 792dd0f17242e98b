// Text that is pasted from a web page or a word processor has spaces that XML does not count as white space.
const ODD_SPACE = /[^\S \t\n]/g;
const QUOTED = `"[^"<]*"|'[^'<]*'`;
const MARKUP = new RegExp(
  String.raw`<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|(<[^<>"']*(?:(?:${QUOTED})[^<>"']*){0,1000}>)`,
  'g',
);
const QUOTED_OR_ODD_SPACE = new RegExp(`${QUOTED}|${ODD_SPACE.source}`, 'g');

const NAMES: [RegExp, string][] = [
  [/[\u00A0\u2007\u202F]/, 'a no-break space'],
  [/[\u200B-\u200D\u2060\uFEFF\u00AD]/, 'an invisible character'],
  [/[\u2018-\u201F]/, 'a curly quote'],
  [ODD_SPACE, 'an unusual space'],
];

/** Makes plain spaces of those inside tags and around the root element. Values and offsets stay as they are. */
export function withPlainSpaces(xml: string, prologLength: number): string {
  if (xml.search(ODD_SPACE) < 0) return xml;
  const plain = (text: string): string => text.replace(ODD_SPACE, ' ');
  const end = Math.max(prologLength, xml.trimEnd().length);
  const body = xml
    .slice(prologLength, end)
    .replace(MARKUP, (piece, tag?: string) =>
      tag ? tag.replace(QUOTED_OR_ODD_SPACE, (found) => (found.length > 1 ? found : ' ')) : piece,
    );
  return plain(xml.slice(0, prologLength)) + body + plain(xml.slice(end));
}

/** A sentence that names the character at `offset`, if it is one that a reader would not notice. */
export function describeCharacter(text: string, offset: number): string {
  const character = text.charAt(offset);
  const [, name] = NAMES.find(([pattern]) => character.search(pattern) === 0) ?? [];
  const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  return name ? ` There is ${name} here (U+${code}). Remove it, or type it again.` : '';
}
