import { get as getPlain } from 'node:http';
import type { ReadyOptions } from '../define/service-options.js';
import { errorCode, errorMessage } from '../support/errors.js';
import { describeNetworkError } from './tcp-probe.js';

/** Why a GET of `url` does not show a ready server, if it does not. No proxy is used, and no redirect followed. */
export async function httpProblem(url: URL, ready: ReadyOptions, signal: AbortSignal): Promise<string | undefined> {
  try {
    const status = await statusOf(url, ready.insecure ?? false, signal);
    const accepted =
      ready.status === undefined ? status >= 200 && status < 400 : [ready.status].flat().includes(status);
    return accepted ? undefined : `status ${status}`;
  } catch (error) {
    if (!/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(errorCode(error) ?? '')) return describeNetworkError(error);
    return `its certificate is not trusted (${errorMessage(error)}). Set "ready.insecure" to accept it`;
  }
}

/**
 * The body is not waited for, because it may never end. This is Node's client and not undici, whose parser is
 * WebAssembly: Node would spend over 100 ms on optimising that, and not exit before it had.
 */
async function statusOf(url: URL, insecure: boolean, signal: AbortSignal): Promise<number> {
  const get = url.protocol === 'https:' ? (await import('node:https')).get : getPlain;
  const options = { agent: false, headers: { accept: '*/*' }, rejectUnauthorized: !insecure, signal };
  return new Promise((resolve, reject) => {
    get(url, options, (response) => {
      resolve(response.statusCode ?? 0);
      response.destroy();
    }).on('error', reject);
  });
}
