import expandBraces from 'brace-expansion';
import { isAbsolute, posix } from 'node:path';
import picomatch from 'picomatch';
import { leavesFolder, relativePath } from '../support/paths.js';

/** One level of a pattern. Its own text always matches, so `[id]` finds a folder of that name. */
export interface Segment {
  text: string;
  /** Undefined if the segment matches only its own text. */
  wildcard?: RegExp;
  /** Set if the text is not all ASCII: the same segment with its accents composed. */
  composed?: Segment;
}

export interface Pattern {
  /** The pattern as written in the config. */
  source: string;
  excludes: boolean;
  segments: Segment[];
  /** How many segments at its start are plain names. */
  literalDepth: number;
}

export const ANY_DEPTH = '**';
// A built-in task may have thousands of these, and they need none of the rules for patterns.
const PLAIN_PATH = /^\w[\w.-]*(\/\w[\w.-]*)*$/;

/**
 * With `literalBrackets`, brackets alone do not make a wildcard. Outputs need this, because `app/[id]` must never match
 * `app/i`. Exclusions are always read this way.
 */
export function parsePatterns(sources: readonly string[], root: string, literalBrackets: boolean): Pattern[] {
  return sources.flatMap((source): Pattern | Pattern[] => {
    if (PLAIN_PATH.test(source)) {
      const segments = source.split('/').map((text) => ({ text }));
      return { source, excludes: false, segments, literalDepth: segments.length };
    }
    const excludes = source.startsWith('!');
    const given = excludes ? source.slice(1) : source;
    const slashed = process.platform === 'win32' ? given.replaceAll('\\', '/') : given;
    const text = isAbsolute(slashed) ? relativePath(root, slashed) : slashed;
    // Braces may be part of a name, too.
    const variants = text.includes('{') ? new Set([text, ...expandBraces(text)]) : [text];
    return [...variants].map((variant) => {
      const names = (variant.includes('..') ? posix.normalize(variant) : variant).split('/');
      const segments = names
        .filter((name) => name !== '' && name !== '.')
        .map((name) => withComposed(name, literalBrackets || excludes));
      const firstWildcard = segments.findIndex(({ wildcard }) => wildcard);
      return { source, excludes, segments, literalDepth: firstWildcard < 0 ? segments.length : firstWildcard };
    });
  });
}

/** macOS lists a name with its accents in whichever Unicode form it was made with, and the two look the same. */
function withComposed(text: string, literalBrackets: boolean): Segment {
  const segment = parseSegment(text, literalBrackets);
  return /[^ -~]/.test(text) ? { ...segment, composed: parseSegment(text.normalize(), literalBrackets) } : segment;
}

export function matchesName({ text, wildcard, composed }: Segment, name: string, wildcardsApply: boolean): boolean {
  if (text === name || (wildcardsApply && wildcard?.test(name))) return true;
  return composed !== undefined && matchesName(composed, name.normalize(), wildcardsApply);
}

function parseSegment(text: string, literalBrackets: boolean): Segment {
  if (!/[*?([]/.test(text)) return { text };
  const hasGroup = /[?*+@!]\(.*\)/.test(text);
  const hasStar = /[*?]/.test(text);
  const hasClass = /\[.+\]/.test(text);
  if (hasGroup || (hasClass && (hasStar || !literalBrackets))) {
    return { text, wildcard: picomatch.makeRe(text, { dot: true, posix: true, flags: 's' }) };
  }
  if (!hasStar) return { text };
  const source = text
    .replace(/[$()+.[\\\]^{|}]/g, '\\$&')
    .replace(/\*+/g, '.*')
    .replaceAll('?', '.');
  return { text, wildcard: new RegExp(`^${source}$`, 'su') };
}

/** A pattern for one path, whatever characters it has. */
export function literalPattern(path: string, excludes = false): Pattern {
  const segments = path.split('/').flatMap((text) => (text === '' || text === '.' ? [] : [{ text }]));
  return { source: path, excludes, segments, literalDepth: segments.length };
}

/** The folder or file at the start of a pattern, before any wildcard. */
export function baseOf({ segments, literalDepth }: Pattern): string {
  let base = '';
  for (let depth = 0; depth < literalDepth; depth++) base += (depth > 0 ? '/' : '') + segments[depth]?.text;
  return base;
}

export function isLiteral(pattern: Pattern): boolean {
  return pattern.literalDepth === pattern.segments.length;
}

/** Makes a project's patterns relative to the root. `project` is its path relative to the root. */
export function fromRoot(patterns: readonly Pattern[], project: string): Pattern[] {
  if (project === '') return [...patterns];
  return patterns.map((pattern) => {
    const { segments, literalDepth } = literalPattern(posix.join(project, baseOf(pattern)));
    return { ...pattern, segments: [...segments, ...pattern.segments.slice(pattern.literalDepth)], literalDepth };
  });
}

/** Returns why no task may have `pattern` as an output, worded to follow the pattern in a message. */
export function findForbiddenOutput(pattern: Pattern): string | undefined {
  if (PLAIN_PATH.test(pattern.source)) return undefined;
  // Other systems take .GIT for .git.
  const names = pattern.segments.map(({ text }) => (process.platform === 'linux' ? text : text.toLowerCase()));
  if (leavesFolder(names.join('/'))) return 'is outside the project.';
  if (names.every((name) => name === '*' || name === ANY_DEPTH)) return "includes the project's whole folder.";
  if (names.includes('.git')) return 'includes .git.';
  return names[0] === '.slipway' && names[1] !== 'results' ? "includes Slipway's own state." : undefined;
}
