// docs/reference/remote-cache.md states these. Times are in milliseconds.

/** Applies to the unpacked size. */
export const MAX_ENTRY_BYTES = 2_000_000_000;
export const PARALLEL_UPLOADS = 4;
export const MAX_REDIRECTS = 5;
/** How often one request is sent to a server that is busy. */
export const MAX_ATTEMPTS = 4;
/** For a server that does not say how long to wait. It doubles with each attempt. */
export const FIRST_RETRY_DELAY = 250;

/** A transfer starts with this much time. Each byte earns it more, at the rate below. */
export const IDLE_TIMEOUT = 10_000;
export const MIN_BYTES_PER_MS = 50;
/** Longer, because the last bytes of an upload may wait in buffers, and the server needs time to store them. */
export const UPLOAD_IDLE_TIMEOUT = 30_000;
export const TRANSFER_TIMEOUT = 300_000;

/** A transfer is late once it has taken this much longer than it would at the minimum rate. */
export const LATE_AFTER = 1000;
/** The total time that a run waits for late transfers and for a busy server. */
export const MAX_TOTAL_DELAY = 15_000;
