import { ConnectionError, describeError } from '../errors.ts';

const TIMEOUT_MS = 40_000;

export interface Reply {
  status: number;
  headers: Headers;
  text: string;
  /** The first word of `X-Cache`: `Hit`, `Miss`, `RefreshHit` or `Error`. */
  edge: string | undefined;
  /** In milliseconds, by `performance.now()`. */
  sentAt: number;
}

export type Probe = (path: string, init?: { method?: string; headers?: Record<string, string> }) => Promise<Reply>;

/** Sends one request as any reader would. The commands' own transport retries and renews, which would hide faults. */
export function createProbe(url: string): Probe {
  return async (path, { method, headers } = {}) => {
    const sentAt = performance.now();
    try {
      const response = await fetch(url + path, {
        method,
        headers: { 'user-agent': 'freshet-cli', ...headers },
        redirect: 'manual',
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      const edge = response.headers.get('x-cache')?.split(' ')[0];
      return { status: response.status, headers: response.headers, text: await response.text(), edge, sentAt };
    } catch (error) {
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      throw new ConnectionError(`no response to ${path}: ${describeError(cause)}`);
    }
  };
}

export function requireStatus(reply: Reply, status: number, what: string): Reply {
  if (reply.status !== status) throw new Error(`${what} returned ${reply.status}, not ${status}`);
  return reply;
}
