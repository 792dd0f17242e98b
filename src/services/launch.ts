import type { Scope } from '../commands/scope.js';
import type { ProcessTree } from '../processes/process-tree.js';
import type { StopReport } from '../processes/stop-recipe.js';
import type { Address } from './address.js';

/** One attempt at starting a service. */
export interface StartAttempt {
  scope: Scope;
  tree: ProcessTree;
  address: Address;
  /** Set if it is to outlive the run. It goes into the marks of its processes. */
  detachedLabel?: string;
  /** It is the only service in the foreground, and gets this process's input. */
  getsKeys?: boolean;
  /** Aborts when the start is given up. */
  signal: AbortSignal;
  fail: (error: unknown) => void;
  /** Called with what is being waited for, and the last answer. */
  progress: (tried: string, answer?: string) => void;
}

/** What differs between a service from a command and one from code. */
export interface Launch {
  /** Resolves once the probes can begin. */
  begun: Promise<void>;
  /** Whether the program that listens on `port` is the service, or clearly forwards connections to it. */
  verifyListener(port: number): Promise<{ accepted: boolean; forwarded: boolean }>;
  markReady(): void;
  stop(force: AbortSignal): Promise<StopReport>;
  leave(): void;
}
