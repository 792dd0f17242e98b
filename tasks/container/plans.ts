import type { ContainerPlan } from './options.js';

/** After a container's own time to stop, the engine has this long to kill and remove it. */
export const REMOVAL_TIMEOUT = 20_000;

/** Every container defined so far. Containers need this to reach each other by their inside addresses. */
export const plans: ContainerPlan[] = [];
