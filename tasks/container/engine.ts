import { setTimeout as sleep } from 'node:timers/promises';
import { request as plainRequest, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';

/** The value of this label is the `SLIPWAY_SERVICE_ID` of the service that created the container. */
export const SERVICE_LABEL = 'slipway.service-id';

/** An engine's address, as plain data that can be passed to other processes. */
export interface EngineAddress {
  socketPath?: string;
  host?: string;
  port?: number | string;
  /** It is reached over TLS, with these in PEM form. */
  tls?: { ca?: string; cert?: string; key?: string };
}

export interface ContainerSummary {
  Id: string;
  Ports: { PublicPort?: number }[] | null;
  NetworkSettings: { Networks: Record<string, { IPAddress: string }> };
}

export class EngineError extends Error {
  constructor(
    message: string,
    readonly statusCode: number,
  ) {
    super(message);
  }
}

/** The Docker Engine API calls that must work without testcontainers, which is slow to load and may be missing. */
export class Engine {
  constructor(readonly address: EngineAddress) {}

  /** Resolves when the response's headers have arrived. */
  async open(method: string, path: string, signal?: AbortSignal): Promise<IncomingMessage> {
    const { tls, ...target } = this.address;
    const request = tls ? (await import('node:https')).request : plainRequest;
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request({ ...target, ...tls, method, path, signal, agent: false }, resolve)
        .on('error', reject)
        .end();
    });
    const { statusCode = 0 } = response;
    if (statusCode < 400) return response;
    throw new EngineError(`the engine answered ${statusCode}: ${(await text(response)).trim()}`, statusCode);
  }

  async request<Answer = void>(method: string, path: string, signal?: AbortSignal): Promise<Answer> {
    const body = await text(await this.open(method, path, signal));
    return (body === '' ? undefined : JSON.parse(body)) as Answer;
  }

  /** Like `request`, but returns undefined if the container no longer exists. */
  async requestIfPresent<Answer = void>(method: string, path: string): Promise<Answer | undefined> {
    try {
      return await this.request<Answer>(method, path);
    } catch (error) {
      if (error instanceof EngineError && error.statusCode === 404) return undefined;
      throw error;
    }
  }

  /** Lists the container with this service id, running or not. Without an id, lists Slipway's running containers. */
  list(serviceId?: string): Promise<ContainerSummary[]> {
    const filters = JSON.stringify({ label: [serviceId ? `${SERVICE_LABEL}=${serviceId}` : SERVICE_LABEL] });
    return this.request('GET', `/containers/json?all=${serviceId ? 1 : 0}&filters=${encodeURIComponent(filters)}`);
  }

  async stateOf(id: string): Promise<string | undefined> {
    return (await this.requestIfPresent<{ State: { Status: string } }>('GET', `/containers/${id}/json`))?.State.Status;
  }

  /** Gives a service's container `grace` milliseconds to stop, and removes it. `late` means that the time ran out. */
  async stopAndRemove(serviceId: string, grace: number, abort?: AbortSignal): Promise<{ late: boolean }> {
    let late = false;
    for (const { Id } of await this.list(serviceId)) {
      if (grace > 0) {
        const deadline = AbortSignal.timeout(Math.ceil(grace));
        // The engine's own deadline is in whole seconds. It still applies if this process is killed.
        const path = `/containers/${Id}/stop?t=${Math.ceil(grace / 1000) + 1}`;
        const signal = abort ? AbortSignal.any([deadline, abort]) : deadline;
        await this.request('POST', path, signal).catch(() => (late ||= deadline.aborted));
      }
      await this.remove(Id);
    }
    return { late };
  }

  async remove(id: string): Promise<void> {
    for (;;) {
      try {
        return await this.requestIfPresent('DELETE', `/containers/${id}?force=1&v=1`);
      } catch (error) {
        // With 409, another process is removing it. Its port is not free until that is done.
        if (!(error instanceof EngineError && error.statusCode === 409)) throw error;
        await sleep(10);
      }
    }
  }
}
