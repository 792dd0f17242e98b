import { readdirSync, rmSync, statSync } from 'node:fs';
import { findDifference } from '../../../src/fast-path/facts.js';
import { FactStore } from '../../../src/fast-path/store.js';
import { StateFolder } from '../../../src/files/state-folder.js';
import type { Project } from './project.js';

const FOLDER = '.slipway/fast-path';

const storedNames = (project: Project) => (project.has(FOLDER) ? readdirSync(project.path(FOLDER)) : []);

/** Whether the files are as the stored run saw them. The config must have no function for inputs or outputs. */
export function factsHold(project: Project) {
  return storedNames(project).some((name) => {
    const identity = project.read(`${FOLDER}/${name}`).slice(0, 64);
    const { facts, result } = new FactStore(new StateFolder(project.folder), name, identity).read();
    const paths = facts.paths.replace(/(?<=^|\0)(?=[^/])/g, () => `${project.folder}/`);
    return result !== undefined && findDifference({ ...facts, paths }) === undefined;
  });
}

/**
 * What a run printed, without its times. Nothing if it had work to do. An ordinary run with nothing to do stores its
 * facts again, so `wasFast` tells whether they were left alone.
 */
export async function idleRun(project: Project, args: string, path: 'ordinary' | 'either' = 'either') {
  if (path === 'ordinary') rmSync(project.path(FOLDER), { recursive: true, force: true });
  const stamp = () =>
    storedNames(project)
      .map((name) => statSync(project.path(`${FOLDER}/${name}`)).ctimeMs)
      .join();
  const before = stamp();
  const { status, stderr, states, document, tasks } = await project.json(args);
  if (!Object.values(states).every((state) => state === 'up-to-date' || state === 'skipped')) return undefined;
  // Tasks that are checked side by side may end in either order, on the ordinary path too.
  const lines = stderr.replace(/ in [\d.]+ m?s/g, '').split('\n');
  const printed = { status, lines: lines.sort(), document: { ...document, tasks, durationMs: 0 } };
  return { printed, wasFast: before !== '' && before === stamp() };
}
