#!/usr/bin/env node
import { BundleLoader } from '../startup/bundle-loader.js';
import type * as Main from './main.js';

const loader = new BundleLoader(import.meta.dirname, require);
const { main } = loader.require('./main.js#src/cli/main.ts') as typeof Main;

void main(process.argv.slice(2)).then((status) => {
  loader.saveCompiledCode();
  // An action may have left a timer or a socket, which must not keep the command from ending.
  process.exit(status);
});
