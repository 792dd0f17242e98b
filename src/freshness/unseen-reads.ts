import { posix } from 'node:path';
import { FOLDER } from '../files/snapshot.js';
import { withSlashes } from '../observation/ignored.js';
import { reach } from '../support/traverse.js';
import { MARKERS } from '../toolchain/install-markers.js';
import type { Trace } from '../tracing/trace.js';
import { listFallbackInputs } from './fallback-inputs.js';
import type { OutputOwners } from './output-owners.js';
import type { StepState } from './step-state.js';

/**
 * Adds all that the fallback would count to a trace, because a part of the work ran untraced. `packages` are the
 * folders of the work's own package and of those that are linked to it.
 */
export async function addUnseenReads(
  trace: Trace,
  { step }: StepState,
  packages: readonly string[],
  owners: OutputOwners,
): Promise<void> {
  for (const folder of packages.map(withSlashes)) {
    for (const { path, stats } of await listFallbackInputs(folder, folder, owners.notAwaitedBy(step))) {
      (stats.isDirectory() ? trace.listed : trace.read).add(posix.join(folder, path));
      // A new file must count too.
      for (let above = path; above !== '.';) trace.listed.add(posix.join(folder, (above = posix.dirname(above))));
    }
  }
  for (const node of reach(step.node.dependsOn, ({ dependsOn }) => dependsOn)) {
    const files = owners.filesOf(node);
    for (const { path, content } of files.hasOutputs ? (await files.outputs()).files : [])
      (content === FOLDER ? trace.listed : trace.read).add(posix.join(files.root, path));
  }
  // The program may have read any script as text, so the functions that Node ran do not narrow it.
  for (const path of trace.read) trace.data.add(path);
  // For a script that reads the package manager's list, all installed packages count.
  const { workspaceRoot } = step.node;
  if (workspaceRoot !== undefined) for (const marker of MARKERS) trace.read.add(`${workspaceRoot}/${marker}`);
}
