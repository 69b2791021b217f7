import { type Clock, systemClock } from '../../../shared/time.ts';
import { ApiError, ConnectionError, describeError, errorCode } from '../errors.ts';

const MAX_ATTEMPTS: number = 8;
const FIRST_BACKOFF_MS: number = 250;
const MAX_BACKOFF_MS: number = 8000;
const MAX_RETRY_AFTER_MS: number = 15 * 60_000;
/** API Gateway gives up after 30 seconds, so a longer silence is a lost connection. */
const TIMEOUT_MS: number = 40_000;
const NEVER_SENT: ReadonlySet<string> = new Set(['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT']);

export interface RequestOptions {
  /** Sent as JSON, unless it is a form. */
  body?: unknown;
  headers?: Record<string, string>;
  /**
   * Whether the request may be sent again when nobody knows if it took effect: after a dropped connection, a 500,
   * 502 or 504. Set it on a write whose repetition is harmless or is refused. Default: only for `GET` and `HEAD`.
   */
  repeatable?: boolean;
  /** How often to try at most. */
  attempts?: number;
}

export interface ApiResponse<Body = unknown> {
  status: number;
  headers: Headers;
  /** Parsed when the response is JSON, and otherwise its text. */
  body: Body;
}

/** Sends one request, with retries. Throws an `ApiError` for a status of 400 or more. */
export type Send = (method: string, path: string, options?: RequestOptions) => Promise<ApiResponse>;

export function createTransport(url: string, clock: Clock = systemClock): Send {
  let hasResponded: boolean = false;
  // Shared by all requests: when one is told to wait, the others would only be told the same.
  let pausedUntil: number = 0;

  return async (method: string, path: string, options: RequestOptions = {}): Promise<ApiResponse> => {
    const { repeatable = method === 'GET' || method === 'HEAD', attempts = MAX_ATTEMPTS }: RequestOptions = options;
    for (let attempt: number = 1; ; attempt++) {
      while (pausedUntil > clock.now()) await clock.sleep(pausedUntil - clock.now());
      const isLast: boolean = attempt >= attempts;
      const backoff: number = Math.min(FIRST_BACKOFF_MS * 2 ** (attempt - 1), MAX_BACKOFF_MS);

      let response: ApiResponse;
      try {
        response = await exchange(method, url + path, options);
      } catch (error) {
        const cause: unknown = error instanceof Error ? (error.cause ?? error) : error;
        const neverSent: boolean = NEVER_SENT.has(errorCode(cause) ?? '');
        // A stack that has never answered is more likely absent than restarting, so say so soon.
        const isAbsent: boolean = !hasResponded && (neverSent || attempt >= 3);
        if (isLast || isAbsent || !(neverSent || repeatable)) {
          const hint: string = isAbsent ? '. Is Freshet running there? Set --url or FRESHET_URL' : '';
          throw new ConnectionError(`no response from ${url}: ${describeError(cause).trim()}${hint}`);
        }
        await clock.sleep(backoff);
        continue;
      }

      hasResponded = true;
      const { status, headers }: ApiResponse = response;
      if (status < 300 || status === 304) return response;
      if (status < 400) {
        throw new ConnectionError(`${url} redirects to ${headers.get('location')}; give the final URL as --url`);
      }
      if (status === 429 || status === 503) {
        const wait: number = Math.max(retryAfter(headers, clock.now()), backoff);
        if (wait > MAX_RETRY_AFTER_MS || isLast) {
          const seconds: number = Math.ceil(wait / 1000);
          throw new ConnectionError(`${toApiError(response).message}; try again in ${seconds} s or later`);
        }
        pausedUntil = Math.max(pausedUntil, clock.now() + wait);
      } else if (repeatable && !isLast && (status === 502 || status === 504 || (status === 500 && attempt < 3))) {
        await clock.sleep(backoff);
      } else {
        throw toApiError(response);
      }
    }
  };
}

async function exchange(method: string, url: string, { body, headers }: RequestOptions): Promise<ApiResponse> {
  const isForm: boolean = body instanceof URLSearchParams;
  const type: string = isForm ? 'application/x-www-form-urlencoded' : 'application/json';
  const response: Response = await fetch(url, {
    method,
    headers: {
      'user-agent': 'freshet-cli',
      ...(body === undefined ? {} : { 'content-type': type }),
      ...headers,
    },
    body: isForm ? String(body) : JSON.stringify(body),
    // Following a redirect would hand the password to whatever host it names.
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const text: string = await response.text();
  const isJson: boolean = /[/+]json\b/.test(response.headers.get('content-type') ?? '');
  return { status: response.status, headers: response.headers, body: isJson ? parseOrKeep(text) : text };
}

function parseOrKeep(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** `Retry-After` is a number of seconds or a date (RFC 9110, section 10.2.3). */
function retryAfter(headers: Headers, now: number): number {
  const value: string = headers.get('retry-after') ?? '';
  return /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - now || 0;
}

function toApiError({ status, body }: ApiResponse): ApiError {
  const problem: Record<string, unknown> = typeof body === 'object' ? { ...body } : {};
  // API Gateway's own errors have only a `message`.
  const detail: unknown = problem.detail ?? problem.error_description ?? problem.title ?? problem.message;
  return new ApiError(
    status,
    typeof problem.code === 'string' ? problem.code : undefined,
    typeof detail === 'string' ? detail : 'the server gave no reason',
    problem.mfa_token,
  );
}
