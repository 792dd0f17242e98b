// docs/reference/remote-cache.md states these. Times are in milliseconds.

/** The most bytes that an entry may unpack to. */
export const LARGEST_ENTRY = 2_000_000_000;
export const PARALLEL_UPLOADS = 4;
export const MOST_REDIRECTS = 5;

/** A transfer has this long, and each byte buys it more at the slowest rate. */
export const LONGEST_SILENCE = 10_000;
/** In bytes a millisecond. */
export const SLOWEST_RATE = 50;
/** The end of an upload is out of sight, in buffers and in the server's own storing. */
export const LONGEST_SILENCE_AFTER_SENDING = 30_000;
export const LONGEST_TRANSFER = 300_000;

/** A transfer is late once it has taken this much longer than its bytes account for. */
export const LATE_AFTER = 1000;
/** How long a run waits for late transfers, in all. */
export const LONGEST_DELAY = 15_000;
