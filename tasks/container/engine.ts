import { request as plainRequest, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';

/** Its value is the `SLIPWAY_SERVICE_ID` of the start that made the container. */
export const SERVICE_LABEL = 'slipway.service-id';

/** Where an engine answers, as plain data that other processes can be handed. */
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

/** The little of the Docker Engine API that has to work without testcontainers, which is slow to load and may be gone. */
export class Engine {
  constructor(readonly address: EngineAddress) {}

  /** Resolves once the answer's head has come. */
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

  async ask<Answer = void>(method: string, path: string, signal?: AbortSignal): Promise<Answer> {
    const body = await text(await this.open(method, path, signal));
    return (body === '' ? undefined : JSON.parse(body)) as Answer;
  }

  /** Like `ask`, but returns undefined if the container no longer exists. */
  async askIfPresent<Answer = void>(method: string, path: string): Promise<Answer | undefined> {
    try {
      return await this.ask<Answer>(method, path);
    } catch (error) {
      if (error instanceof EngineError && error.statusCode === 404) return undefined;
      throw error;
    }
  }

  /** Lists the container with this service id, running or not. Without an id, lists Slipway's running containers. */
  list(serviceId?: string): Promise<ContainerSummary[]> {
    const filters = JSON.stringify({ label: [serviceId ? `${SERVICE_LABEL}=${serviceId}` : SERVICE_LABEL] });
    return this.ask('GET', `/containers/json?all=${serviceId ? 1 : 0}&filters=${encodeURIComponent(filters)}`);
  }

  async stateOf(id: string): Promise<string | undefined> {
    return (await this.askIfPresent<{ State: { Status: string } }>('GET', `/containers/${id}/json`))?.State.Status;
  }
}
