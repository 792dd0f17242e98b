import module from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Under `isolate`, a runner and its worker start once for each file. From Node 22 on, they need not compile each time. */
export function shareCompiledCode(): void {
  const { enableCompileCache } = module as { enableCompileCache?: () => { directory?: string } };
  // The variable names the folder above the one that Node picks for its own version.
  const folder = process.env.NODE_COMPILE_CACHE ?? join(tmpdir(), 'node-compile-cache');
  if (enableCompileCache?.().directory) process.env.NODE_COMPILE_CACHE = folder;
}
