import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { system } from '../processes/system.js';
import { ignoreErrors } from '../support/errors.js';
import { writeAtomically } from '../support/file-system.js';
import type { Variables } from '../support/shell.js';
import { ALREADY_TRACED, findAddon, isTraced, TRACER_VERSION, tracerPackage } from './addon.js';
import { userCacheFolder } from './folders.js';

const RETRY_AFTER = 10 * 60_000;

export type TracerStatus =
  | { available: true }
  | { available: false; why: 'turned-off' | 'windows' | 'not-installed' | 'self-check-failed'; detail?: string };

interface StoredCheck {
  machine: string;
  at: number;
  problem?: string;
}

const checks = new Map<string, Promise<StoredCheck>>();
/** Results that could not be written, which then hold for this process alone. */
const unstored = new Map<string, StoredCheck>();

/** Whether files can be traced here. Once the self-check is stored, this starts no process and loads no addon. */
export async function tracerStatus(env: Readonly<Variables>): Promise<TracerStatus> {
  if (env.SLIPWAY_TRACE === 'off') return { available: false, why: 'turned-off' };
  // The tracer reports only the paths on one drive, so it could miss a file without any sign of it.
  if (process.platform === 'win32') return { available: false, why: 'windows' };
  if (!findAddon()) return { available: false, why: 'not-installed', detail: `${tracerPackage()} is not installed` };
  const { problem } = isTraced(env) ? { problem: ALREADY_TRACED } : await checkOnce(userCacheFolder(env));
  return problem === undefined ? { available: true } : { available: false, why: 'self-check-failed', detail: problem };
}

function checkOnce(folder: string): Promise<StoredCheck> {
  const check = checks.get(folder) ?? loadOrCheck(folder).finally(() => checks.delete(folder));
  checks.set(folder, check);
  return check;
}

async function loadOrCheck(folder: string): Promise<StoredCheck> {
  const os = process.getBuiltinModule('node:os');
  // What changes at each boot is inside the file and not in its name, so that old files do not pile up.
  const setup = [TRACER_VERSION, tracerPackage(), process.version, os.hostname()].join(' ');
  const file = join(folder, `self-check-${createHash('sha256').update(setup).digest('hex').slice(0, 16)}.json`);
  const machine = `${os.release()} ${process.platform === 'linux' ? system.epoch() : ''}`;
  const stored = unstored.get(file) ?? ignoreErrors(() => JSON.parse(readFileSync(file, 'utf8')) as StoredCheck | null);
  if (stored?.machine === machine && (stored.problem === undefined || Math.abs(Date.now() - stored.at) < RETRY_AFTER)) {
    return stored;
  }
  const { selfCheck } = await import('./self-check.js');
  const check = { machine, problem: await selfCheck(), at: Date.now() };
  await writeAtomically(file, JSON.stringify(check)).catch(() => unstored.set(file, check));
  return check;
}
