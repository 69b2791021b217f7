import { createClient, FreshetError } from '../../../../shared/client/index.ts';

export const client = createClient({ url: location.origin });

type Method = 'GET' | 'HEAD' | 'POST' | 'PATCH' | 'DELETE';

interface Call {
  method?: Method;
  json?: object;
  headers?: Record<string, string>;
}

export interface Reply<Body> {
  body: Body;
  headers: Headers;
}

interface Problem {
  detail?: string;
  code?: string;
  field?: string;
  moved_to?: string;
}

/** A response other than 2xx, with the problem's `detail` as its message. */
export class ApiError extends Error {
  readonly status: number;
  readonly code?: string;
  readonly field?: string;
  readonly movedTo?: string;

  constructor(status: number, { detail = `Freshet returned ${status}`, code, field, moved_to }: Problem) {
    super(detail.replace(/\.?$/, '.'));
    this.status = status;
    this.code = code;
    this.field = field;
    this.movedTo = moved_to;
  }
}

/** The request may have arrived, and only its reply been lost. */
export class NoReply extends Error {}

/** For a value that is refused before it is sent. A `Form` shows it beside the field. */
export function invalidField(field: string, detail: string): ApiError {
  return new ApiError(422, { detail, field });
}

export function hasStatus(error: unknown, ...statuses: number[]): error is ApiError {
  return error instanceof ApiError && statuses.includes(error.status);
}

export function hasCode(error: unknown, code: string): error is ApiError {
  return error instanceof ApiError && error.code === code;
}

/** Whether a change that failed so is known not to have been made. */
export function isRefusal(error: unknown): boolean {
  return error instanceof ApiError && error.status < 500 && error.code !== 'request_in_progress';
}

/** Window events: a refusal suggests that the user's role, or what a screen lists, is no longer as it is shown. */
export const FORBIDDEN = 'freshet-forbidden';
export const OUTDATED = 'freshet-outdated';

/** Just past API Gateway's own limit. */
const TIMEOUT_MS = 35_000;
/** A change takes at least this long, so that nothing moves under the pointer between the halves of a double click. */
const DOUBLE_CLICK_MS = 500;
/** The same request any later is meant as a new one. */
const RETRY_MS = 10 * 60_000;

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** As the signed-in user, bypassing the browser's cache. A response other than 2xx throws. To write, use `change`. */
export async function call<Body>(path: string, { method, json, headers }: Call = {}): Promise<Reply<Body>> {
  const response = await client
    .fetch(path, {
      method,
      headers: json === undefined ? headers : { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify(json),
      cache: 'no-store',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
    .catch(explain);
  if (response.status === 403) dispatchEvent(new Event(FORBIDDEN));
  return replyOf(response);
}

/** With no token, no cookie and no cache-busting query, this has the same CloudFront cache key as a visitor's. */
export function fetchAsVisitor(path: string, method: Method = 'GET'): Promise<Response> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  return fetch(path, { method, signal, cache: 'no-store', credentials: 'omit', redirect: 'manual' }).catch(explain);
}

export async function getAsVisitor<Body>(path: string): Promise<Reply<Body>> {
  return replyOf(await fetchAsVisitor(path));
}

export async function get<Body>(path: string): Promise<Body> {
  return (await call<Body>(path)).body;
}

/** The last change, for as long as it is not known whether it was made. */
let inDoubt: { request: string; key: string; until: number } | undefined;

/** Makes a change once. If it ends in doubt, a retry has the same `Idempotency-Key`, and gets the first response. */
export async function change<Body>(
  method: Method,
  path: string,
  json?: object,
  headers?: Call['headers'],
): Promise<Reply<Body>> {
  const request = JSON.stringify([method, path, json]);
  // A PATCH can simply be made again, and then responds with how things are now and not with how they were.
  const isRetry = method !== 'PATCH' && inDoubt?.request === request && Date.now() < inDoubt.until;
  const key = (isRetry && inDoubt?.key) || crypto.randomUUID();
  inDoubt = undefined;
  const pause = sleep(DOUBLE_CLICK_MS);
  try {
    return await call(path, { method, json, headers: { 'idempotency-key': key, ...headers } });
  } catch (error) {
    if (!isRefusal(error)) inDoubt = { request, key, until: Date.now() + RETRY_MS };
    else if (hasStatus(error, 404, 409)) void pause.then(() => dispatchEvent(new Event(OUTDATED)));
    if (!(error instanceof NoReply)) throw error;
    throw new NoReply('Freshet could not be reached, or its reply was lost. Try again: nothing is done twice.');
  } finally {
    await pause;
  }
}

/** For when the user turns away from a change that is in doubt. Any sooner, its button could turn into its opposite. */
export function showOutcome(): void {
  if (inDoubt) dispatchEvent(new Event(OUTDATED));
}

export async function post<Body>(path: string, json?: object): Promise<Body> {
  return (await change<Body>('POST', path, json)).body;
}

async function replyOf<Body>(response: Response): Promise<Reply<Body>> {
  // CloudFront's and API Gateway's own errors are not problems.
  if (!response.ok) throw new ApiError(response.status, (await response.json().catch(() => null)) ?? {});
  return { body: JSON.parse((await response.text().catch(explain)) || 'null'), headers: response.headers };
}

const PASSKEY_FAILURES: Record<string, string> = {
  NotAllowedError: 'No passkey was used: it was cancelled, took too long, or this device has none for this site.',
  InvalidStateError: 'This device already has a passkey for your account.',
  NotSupportedError: 'This browser cannot use passkeys.',
};

/** Throws a failure of `fetch` or of the client again, in words for the user. */
export function explain(cause: unknown): never {
  if (cause instanceof FreshetError) {
    throw new ApiError(cause.status, { detail: cause.message, code: cause.code, field: cause.field });
  }
  const passkeyFailure = cause instanceof DOMException && PASSKEY_FAILURES[cause.name];
  if (passkeyFailure) throw new Error(passkeyFailure, { cause });
  throw new NoReply('Freshet could not be reached. Check your connection and try again.', { cause });
}
