import type { Scope } from '../commands/scope.js';
import type { ProcessTree } from '../processes/process-tree.js';
import type { Address } from './address.js';

/** One attempt at starting a service. */
export interface StartAttempt {
  scope: Scope;
  tree: ProcessTree;
  address: Address;
  /** It is to outlive the run. */
  detached: boolean;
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
  stop(force: AbortSignal): Promise<string[]>;
  leave(): void;
}
