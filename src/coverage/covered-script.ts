/** A script that a service loaded, and how often each part of it ran. */
export interface CoveredScript {
  /** The absolute path of the file on disk. */
  path: string;
  /** The JavaScript that the counts refer to: the file itself, or a compiled form of a TypeScript file. */
  text: string;
  /**
   * The JSON of the map from `text` to the file at `path`. Without it, a sourceMappingURL comment in `text` is followed.
   * Without either, the script is its own source.
   */
  sourceMap?: string;
  /**
   * V8's block coverage, merged over all processes and flattened. It is sorted by offset, in UTF-16 units. From each
   * offset up to the next, the code ran that many times.
   */
  counts: [offset: number, count: number][];
}
