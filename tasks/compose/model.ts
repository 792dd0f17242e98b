import { parseDocument, visit } from 'yaml';
import { ComposeError } from './docker.js';

type Port = string | number | { target: number | string; protocol?: string };
type Resources = Record<string, { name?: string; external?: unknown } | null>;

interface ServiceModel {
  image?: string;
  build?: unknown;
  container_name?: string;
  network_mode?: string;
  networks?: Record<string, { aliases?: string[] } | null>;
  ports?: Port[];
}

/** A Compose file as `compose config` prints it: merged, with its variables filled in, and in the long forms. */
export interface Model {
  name?: string;
  services: Record<string, ServiceModel>;
  networks?: Resources;
  volumes?: Resources;
}

/** A port of a container, such as `80/tcp`, and the port of the host that it is to be published on. */
export interface Binding {
  service: string;
  target: string;
  published: number;
}

const NOT_TEXT = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?)$/;

/** Compose 1 and 2 write different versions of YAML, so only what is not text in both is converted. */
export function parseModel(text: string): Model {
  const document = parseDocument(text, { schema: 'failsafe' });
  if (document.errors[0]) throw new ComposeError(`the output of Compose cannot be read: ${document.errors[0].message}`);
  visit(document, {
    Scalar(key, node) {
      const value = String(node.value);
      if (key !== 'key' && node.type === 'PLAIN' && NOT_TEXT.test(value)) node.value = JSON.parse(value);
    },
  });
  // Through JSON, so that an anchor and its aliases become separate objects.
  const model = JSON.parse(JSON.stringify(document.toJS({ maxAliasCount: -1 }))) as Partial<Model> | null;
  if (Object.keys(model?.services ?? {}).length === 0) throw new ComposeError('its Compose file has no services.');
  return model as Model;
}

/** The container's ports that a service publishes, such as `80/tcp`. */
export function targetsOf({ ports = [] }: ServiceModel): string[] {
  const targets = ports.map((port) => {
    const text = typeof port === 'object' ? `${port.target}/${port.protocol ?? 'tcp'}` : String(port);
    const target = text.slice(text.lastIndexOf(':') + 1);
    return target.includes('/') ? target : `${target}/tcp`;
  });
  return [...new Set(targets)];
}

/** Finds the port that a name such as `db`, `web:80` or `dns:53/udp` stands for. */
export function findPort({ services }: Model, name: string): Omit<Binding, 'published'> {
  const [, service = name, port, protocol = '/tcp'] = /^(.+):(\d+)(\/\w+)?$/.exec(name) ?? [];
  const reject = (problem: string): never => {
    throw new ComposeError(`the config uses its port "${name}", but ${problem}.`);
  };
  const model = Object.hasOwn(services, service) ? services[service] : undefined;
  if (!model) return reject(`there is no service "${service}". The services are: ${Object.keys(services).join(', ')}`);
  if (model.network_mode !== undefined && model.network_mode !== 'bridge')
    reject(`a service with "network_mode: ${model.network_mode}" cannot publish ports`);
  if (port !== undefined) return { service, target: port + protocol };
  const [target, second] = targetsOf(model);
  const example = `ports['${service}:${target?.replace('/tcp', '') ?? 80}']`;
  if (target === undefined || second !== undefined)
    return reject(`${service} publishes ${target ? 'several ports' : 'no port'}. Name one, as in ${example}`);
  return { service, target };
}

/**
 * Changes whatever two copies of a project would otherwise share: the host's ports, and the fixed names of containers,
 * volumes, networks and built images. `hostAddress` is where ports are published.
 */
export function makePrivate(model: Model, project: string, bindings: readonly Binding[], hostAddress: string): void {
  delete model.name;
  // With its fixed name, a volume would be the user's own, with their data in it.
  for (const resource of [model.volumes, model.networks].flatMap((all) => Object.values(all ?? {})))
    if (resource && !resource.external) delete resource.name;

  const services = Object.entries(model.services);
  const builtImages = new Map<string | undefined, string>();
  for (const [index, [name, service]] of services.entries()) {
    const own = bindings.filter((binding) => binding.service === name);
    const others = targetsOf(service).filter((target) => !own.some((binding) => binding.target === target));
    // The engine chooses a port for those that the config does not use.
    const ports = [
      ...own.map(({ published, target }) => `${hostAddress}:${published}:${target}`),
      ...others.map((target) => `${hostAddress}::${target}`),
    ];
    if (ports.length > 0) service.ports = ports;
    turnNameIntoAlias(service);
    if (service.build === undefined) continue;
    const image = `${project}-${index}`;
    if (service.image !== undefined) builtImages.set(withTag(service.image), image);
    service.image = image;
  }
  for (const [, service] of services) service.image &&= builtImages.get(withTag(service.image)) ?? service.image;
}

function withTag(image: string): string {
  return /:[^/]+$/.test(image) ? image : `${image}:latest`;
}

/** Other containers may reach it by its container's name. */
function turnNameIntoAlias(service: ServiceModel): void {
  const { container_name: name, network_mode: mode } = service;
  delete service.container_name;
  if (name === undefined || mode !== undefined) return;
  const networks = (service.networks ??= { default: null });
  for (const [key, network] of Object.entries(networks))
    networks[key] = { ...network, aliases: [...new Set([...(network?.aliases ?? []), name])] };
}
