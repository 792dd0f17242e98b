import { defineConfig, mergeConfig } from 'vitest/config';
import shared from '../../vitest.config.js';

export default mergeConfig(
  shared,
  defineConfig({ test: { dir: import.meta.dirname, globalSetup: `${import.meta.dirname}/support/set-up.ts` } }),
);
