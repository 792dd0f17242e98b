// Runs beside a detached service. It holds the other end of the service's input, and keeps its log within the limit.
import { trimLog } from '../logs/log-limit.js';
import { ignoreErrors } from '../support/errors.js';

const LOG_DESCRIPTOR = 3;
const INTERVAL = 100;

// If the disk is full, the next try may find room.
const trim = (): void => void ignoreErrors(() => trimLog(LOG_DESCRIPTOR));
setInterval(trim, INTERVAL).unref();
// Nothing is ever sent this way. It ends when the service's last process has closed its input.
process.stdin
  .on('error', () => {})
  .on('close', trim)
  .resume();
