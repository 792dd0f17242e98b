/** State that the runner shares with every copy of the API in its process. */
interface Registry {
  properties: ReadonlyMap<string, string>;
  propertiesRead: Set<string>;
  /** Every service defined so far, indexed by the number in its late values. */
  services: object[];
  /** The config whose own code is running. */
  configFile?: string;
}

const REGISTRY = Symbol.for('slipway.registry');

export const registry: Registry = ((globalThis as { [REGISTRY]?: Registry })[REGISTRY] ??= {
  properties: new Map(),
  propertiesRead: new Set(),
  services: [],
});
