import type { Found } from '../files/list-files.js';

export interface Change {
  path: string;
  added: boolean;
  /** Some task names it as an input. */
  declared: boolean;
}

/** A name in a folder that is only listed has no stats. */
export type Stamp = Partial<Pick<Found, 'stats' | 'target'>> & { declared: boolean };
export type Stamps = Map<string, Stamp>;

export function changesBetween(before: Stamps, after: Stamps): Change[] {
  const changes: Change[] = [];
  let kept = 0;
  after.forEach((stamp, path) => {
    const old = before.get(path);
    if (old) kept++;
    if (!old || !isSame(old, stamp)) changes.push({ path, declared: stamp.declared, added: !old });
  });
  for (const [path, { declared }] of kept < before.size ? before : [])
    if (!after.has(path)) changes.push({ path, declared, added: false });
  return changes;
}

export function isSame({ stats: a, target }: Stamp, { stats: b, target: otherTarget }: Stamp): boolean {
  const hasSameTimes = a?.ctimeMs === b?.ctimeMs && a?.mtimeMs === b?.mtimeMs;
  return target === otherTarget && hasSameTimes && a?.size === b?.size && a?.ino === b?.ino;
}
