import { FileStats } from '../files/stats.js';
import { FOLLOWS, holdUpTo, NUMBERS_PER_PATH, WITH_TIMES, type Facts, type Listing } from './facts.js';

/** The stored facts after a difference has been found, for the ordinary path to reuse. */
export class EarlierFacts {
  readonly #listings: Map<string, Listing>;
  /** Where each path starts in the text of all paths. */
  readonly #starts = [0];
  #checkedFiles?: Map<string, FileStats>;

  /** The first `checked` paths have been found unchanged. */
  constructor(
    private readonly facts: Facts,
    private readonly checked: number,
  ) {
    const { paths, listings } = facts;
    this.#listings = new Map(listings.map((listing) => [listing.key, listing]));
    for (let end = paths.indexOf('\0'); end >= 0; end = paths.indexOf('\0', end + 1)) this.#starts.push(end + 1);
  }

  /** The listing under `key`, if all its facts hold. With `trustsCheck`, none is checked for a second time. */
  unchangedListing(key: string, trustsCheck: boolean): Listing | undefined {
    const listing = this.#listings.get(key);
    for (const [first, end] of listing?.ranges ?? []) {
      const index = trustsCheck ? Math.max(first, this.checked) : first;
      if (!holdUpTo(end, this.facts, { index, start: this.#starts[index]! })) return undefined;
    }
    return listing;
  }

  forEachIn(
    { ranges }: Listing,
    use: (path: string, follows: boolean, stats: FileStats, withTimes: boolean) => void,
  ): void {
    for (const [start, end] of ranges) {
      for (let index = start; index < end; index++) {
        const flags = this.facts.numbers[index * NUMBERS_PER_PATH]!;
        use(this.#pathAt(index), (flags & FOLLOWS) !== 0, this.#statsAt(index), (flags & WITH_TIMES) !== 0);
      }
    }
  }

  /** The stats of a plain file that has been found unchanged. Those in unchanged listings are not asked for. */
  checkedFile(path: string): FileStats | undefined {
    if (!this.#checkedFiles) {
      const isCovered = new Uint8Array(this.checked);
      for (const { ranges } of this.facts.listings)
        if (ranges.every(([, end]) => end <= this.checked)) for (const range of ranges) isCovered.fill(1, ...range);
      this.#checkedFiles = new Map();
      for (let index = isCovered.indexOf(0); index >= 0; index = isCovered.indexOf(0, index + 1)) {
        const stats = this.facts.numbers[index * NUMBERS_PER_PATH] === WITH_TIMES ? this.#statsAt(index) : undefined;
        if (stats?.isFile()) this.#checkedFiles.set(this.#pathAt(index), stats);
      }
    }
    return this.#checkedFiles.get(path);
  }

  #pathAt(index: number): string {
    return this.facts.paths.slice(this.#starts[index], this.#starts[index + 1]! - 1);
  }

  #statsAt(index: number): FileStats {
    const [all, at] = [this.facts.numbers, index * NUMBERS_PER_PATH];
    return new FileStats(all[at + 1]!, all[at + 2]!, all[at + 3]!, all[at + 4]!, all[at + 5]!, all[at + 6]!);
  }
}
