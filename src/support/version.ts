// The bundler sets both. They are missing when the source runs as it is, in unit tests.
declare const SLIPWAY_VERSION: string | undefined;
declare const SLIPWAY_BUILD_ID: string | undefined;

export const VERSION = typeof SLIPWAY_VERSION === 'string' ? SLIPWAY_VERSION : '0.0.0';

/** A digest of Slipway's own source. State derived by another build of Slipway is not reused. */
export const BUILD_ID = typeof SLIPWAY_BUILD_ID === 'string' ? SLIPWAY_BUILD_ID : 'source';
