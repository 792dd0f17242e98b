// In the bundles, this stands in for windows.ts, so that no other system loads the code for Windows.
import type * as Windows from './windows.js';

const BUNDLE = './windows.js';

export const openWindows: typeof Windows.openWindows = () =>
  // The watchdog has no file of its own to find the bundle from, so it is given the path.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  (require(process.env.SLIPWAY_WINDOWS_BUNDLE ?? BUNDLE) as typeof Windows).openWindows();
