import { ANY_DEPTH, matchesName, type Pattern } from './patterns.js';

const ONLY_WHERE_NAMED = new Set(['.git', '.slipway', 'node_modules']);

// A built-in task may have a pattern for each of thousands of files. Above this number, they are looked up by name.
const MOST_TO_SCAN = 32;

interface Cursor {
  pattern: Pattern;
  /** The pattern's place in its list. */
  order: number;
  /** The index of the next segment to match. Past the last one, the pattern matches everything below. */
  at: number;
}

interface Index {
  byName: Map<string, Cursor[]>;
  others: Cursor[];
  /** The selections in the folders that several patterns name. */
  entered: Map<string, Selection>;
}

/**
 * The state of matching a list of patterns at one path. It moves down one name at a time, so that a walk never opens a
 * folder in which nothing can match.
 */
export class Selection {
  /** The patterns that select this path. */
  readonly matches: Pattern[];
  /** Whether anything below it can be selected. */
  readonly isOpen: boolean;
  // True if every pattern is fully matched, so that every name below leads to the same selection.
  readonly #isSettled: boolean;
  #index?: Index;
  /** The paths that `at` is asked about mostly come folder by folder. */
  #lastFolder?: { path: string; intoModules: boolean; selection: Selection };

  private constructor(
    private readonly cursors: readonly Cursor[],
    private readonly depth: number,
  ) {
    this.matches = cursors.filter(isComplete).map(({ pattern }) => pattern);
    this.isOpen = cursors.some(({ pattern }) => !pattern.excludes);
    this.#isSettled = cursors.every(isComplete);
  }

  static of(patterns: readonly Pattern[]): Selection {
    return Selection.#settle(
      patterns.map((pattern, order) => ({ pattern, order, at: 0 })),
      0,
    );
  }

  get isSelected(): boolean {
    return this.matches.length > 0;
  }

  /** Whether this path is in the literal start of a longer pattern. */
  get isNamed(): boolean {
    return this.cursors.some(
      (cursor) => !cursor.pattern.excludes && !isComplete(cursor) && cursor.pattern.literalDepth >= this.depth,
    );
  }

  /** The only names that can match next, or undefined if a wildcard is next. */
  get literalNames(): string[] | undefined {
    const names = new Set<string>();
    for (const { pattern, at } of this.cursors) {
      if (pattern.excludes) continue;
      const segment = pattern.segments[at];
      if (!segment || segment.wildcard) return undefined;
      names.add(segment.text);
    }
    return [...names];
  }

  /** Whether a pattern continues with `..`, which folder listings do not include. */
  get leadsUp(): boolean {
    return this.cursors.some(({ pattern, at }) => !pattern.excludes && pattern.segments[at]?.text === '..');
  }

  /** With `intoModules`, a node_modules inside a selected folder is selected too. */
  enter(name: string, intoModules = false): Selection {
    const isOrdinary = intoModules && name === 'node_modules' && this.#selectsAllBelow;
    const mustBeNamed = (ONLY_WHERE_NAMED.has(name) && !isOrdinary) || name === '..';
    if (this.#isSettled && !mustBeNamed) return this;
    if (this.cursors.length <= MOST_TO_SCAN) return this.#advance(this.cursors, name, mustBeNamed);
    const { byName, others, entered } = (this.#index ??= indexOf(this.cursors));
    const known = isOrdinary ? undefined : entered.get(name);
    if (known) return known;
    const named = byName.get(name) ?? [];
    const candidates = others.length === 0 ? named : [...named, ...others].sort((a, b) => a.order - b.order);
    const next = this.#advance(candidates, name, mustBeNamed);
    if (named.length > 1 && !isOrdinary) entered.set(name, next);
    return next;
  }

  #advance(cursors: readonly Cursor[], name: string, mustBeNamed: boolean): Selection {
    const next: Cursor[] = [];
    for (const cursor of cursors) {
      const segment = cursor.pattern.segments[cursor.at];
      const wildcardsApply = !mustBeNamed || cursor.pattern.excludes;
      if (!segment || segment.text === ANY_DEPTH) {
        if (wildcardsApply) next.push(cursor);
        // A trailing ** matches what is inside a folder, but not the folder itself.
        if (wildcardsApply && isLast(cursor)) next.push({ ...cursor, at: cursor.at + 1 });
      } else if (matchesName(segment, name, wildcardsApply)) {
        next.push({ ...cursor, at: cursor.at + 1 });
      }
    }
    return Selection.#settle(next, this.depth + 1);
  }

  /** The selection at a path below this one, whether or not it exists. */
  at(path: string, intoModules = false): Selection {
    if (path === '') return this;
    const slash = path.lastIndexOf('/');
    if (slash < 0) return this.enter(path, intoModules);
    const folder = path.slice(0, slash);
    if (this.#lastFolder?.path !== folder || this.#lastFolder.intoModules !== intoModules) {
      const selection = folder.split('/').reduce<Selection>((above, name) => above.enter(name, intoModules), this);
      this.#lastFolder = { path: folder, intoModules, selection };
    }
    return this.#lastFolder.selection.enter(path.slice(slash + 1), intoModules);
  }

  /** Whether `name` is left out only because it is one of the folders that must be named. */
  wouldSelect(name: string): boolean {
    if ((name !== 'node_modules' && name !== '.git') || !this.#selectsAllBelow) return false;
    const excludesAllOfIt = ({ pattern: { excludes, segments }, at }: Cursor): boolean =>
      excludes && segments[at]?.text === name && segments.slice(at + 1).every(({ text }) => text === ANY_DEPTH);
    return !this.cursors.some(excludesAllOfIt);
  }

  get #selectsAllBelow(): boolean {
    const endsInAnyDepth = (cursor: Cursor): boolean =>
      isLast(cursor) && cursor.pattern.segments[cursor.at]?.text === ANY_DEPTH;
    return this.isSelected || this.cursors.some((cursor) => !cursor.pattern.excludes && endsInAnyDepth(cursor));
  }

  static #settle(given: readonly Cursor[], depth: number): Selection {
    const cursors: Cursor[] = [];
    const add = (cursor: Cursor): void => {
      // The cursors of one pattern are next to each other.
      for (let index = cursors.length - 1; index >= 0 && cursors[index]?.order === cursor.order; index--)
        if (cursors[index]?.at === cursor.at) return;
      cursors.push(cursor);
      const matchesNothing = cursor.pattern.segments[cursor.at]?.text === ANY_DEPTH && !isLast(cursor);
      if (matchesNothing) add({ ...cursor, at: cursor.at + 1 });
    };
    given.forEach(add);
    const exclusion = cursors.findLast((cursor) => cursor.pattern.excludes && isComplete(cursor));
    if (!exclusion) return new Selection(cursors, depth);
    // Only a later pattern that names this exact path, without wildcards, overrides an exclusion.
    return new Selection(
      cursors.filter((cursor) =>
        cursor.pattern.excludes
          ? !isComplete(cursor)
          : cursor.order > exclusion.order && cursor.pattern.literalDepth >= depth,
      ),
      depth,
    );
  }
}

/** Sorts out the cursors that only one name can advance. */
function indexOf(cursors: readonly Cursor[]): Index {
  const index: Index = { byName: new Map(), others: [], entered: new Map() };
  for (const cursor of cursors) {
    const segment = cursor.pattern.segments[cursor.at];
    if (!segment || segment.wildcard || segment.text === ANY_DEPTH) index.others.push(cursor);
    else if (!index.byName.get(segment.text)?.push(cursor)) index.byName.set(segment.text, [cursor]);
  }
  return index;
}

function isComplete({ pattern, at }: Cursor): boolean {
  return at === pattern.segments.length;
}

function isLast({ pattern, at }: Cursor): boolean {
  return at === pattern.segments.length - 1;
}
