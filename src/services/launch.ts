import type { Scope } from '../commands/scope.js';
import type { ProcessTree } from '../processes/process-tree.js';
import type { Address } from './address.js';

/** One try at starting a service. */
export interface Try {
  scope: Scope;
  tree: ProcessTree;
  address: Address;
  /** It is to outlive the run. */
  detached: boolean;
  /** Aborts when the start is given up. */
  signal: AbortSignal;
  fail: (error: unknown) => void;
  /** Hears what is being waited for, and what came back last. */
  progress: (tried: string, answer?: string) => void;
}

/** What differs between a service from a command and one from code. */
export interface Launch {
  /** Resolves once the probes can begin. */
  begun: Promise<void>;
  /** Whether the listener on `port` is the service's, or one that it has plainly handed the port to. */
  vet(port: number): Promise<{ accepted: boolean; forwarded: boolean }>;
  /** It has become ready. */
  settle(): void;
  stop(force: AbortSignal): Promise<string[]>;
  leave(): void;
}
