/** Holds the `StartedProject` as JSON, from just before anything is created. */
export const PROJECT_VARIABLE = 'SLIPWAY_COMPOSE_PROJECT';

/** What the helper needs in order to follow and remove a project. */
export interface StartedProject {
  name: string;
  /** The services that publish a port. They must not exit, even with status 0. */
  servers: string[];
  stopTimeout: number;
}
