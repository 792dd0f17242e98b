import { defineConfig, mergeConfig } from 'vitest/config';
import shared from '../../vitest.config.js';

const folder = import.meta.dirname;

export default mergeConfig(
  shared,
  // Each Windows process is slow to start under Wine.
  defineConfig({ test: { dir: folder, globalSetup: `${folder}/support/set-up.ts`, testTimeout: 400_000 } }),
);
