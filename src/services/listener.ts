import type { ProcessEntry } from '../processes/platform.js';
import { system } from '../processes/system.js';

// Linux cuts a name to 15 characters.
const FORWARDER =
  /^(docker-proxy|dockerd|rootless|com\.docke|vpnkit|conmon|pasta|slirp4netns|gvproxy|OrbStack|limactl|wslrelay|ssh$)/;

/** Who accepts connections to a service's port. */
export interface Listener {
  /** The listener is one of the service's own processes, or no listener can be seen. */
  ours: boolean;
  /** No listener can be seen, for example because the system itself forwards the port. */
  unseen?: boolean;
  /** The listener is a container engine or an ssh tunnel. A process of another user counts too, because most engines run as root. */
  forwarded: boolean;
  holder?: ProcessEntry;
}

export function findListener(port: number, ownPids: readonly number[]): Listener {
  const sockets = system.listeners(port, ownPids);
  const foreign = sockets.find((pids) => !pids.some((pid) => ownPids.includes(pid)));
  const [holder] = system.list(foreign ?? sockets.flat());
  // The service's own command may be a tunnel.
  if (!foreign) return { ours: true, unseen: sockets.length === 0, forwarded: holder?.name === 'ssh' };
  return { ours: false, forwarded: !holder || FORWARDER.test(holder.name), holder };
}
