import type { HttpResponse } from '../http.ts';
import type { CachePolicy } from './policies.ts';

/** Ages, in seconds, up to which a stored response may be used. */
export interface Lifetime {
  fresh: number;
  whileRevalidating: number;
  onError: number;
}

const CACHED = [200, 203, 300, 301, 302, 303, 307, 308];
const ERRORS_ALWAYS_CACHED = [404, 414, 500, 501, 502, 503, 504];
const ERRORS_CACHED_ON_REQUEST = [400, 403, 405, 410, 412, 415];
const ERRORS_THAT_HONOUR_NO_STORE = [404, 410, 414, 501];
const DEFAULT_ERROR_TTL = 10;
const COOKIES = '"set-cookie"';

interface CacheControl {
  forbidden: boolean;
  maxAge: number | undefined;
  staleWhileRevalidate: number | undefined;
  staleIfError: number | undefined;
}

/** How long CloudFront caches a response, or undefined if it does not. */
export function lifetimeOf(
  response: HttpResponse,
  { minTtl, defaultTtl, maxTtl }: CachePolicy,
  errorTtls: Record<number, number>,
): Lifetime | undefined {
  const { status, headers } = response;
  const { forbidden, maxAge, staleWhileRevalidate, staleIfError } = cacheControlOf(response);

  if (ERRORS_ALWAYS_CACHED.includes(status) || (ERRORS_CACHED_ON_REQUEST.includes(status) && maxAge !== undefined)) {
    if (forbidden && ERRORS_THAT_HONOUR_NO_STORE.includes(status)) return undefined;
    const fresh = Math.max(errorTtls[status] ?? DEFAULT_ERROR_TTL, Math.min(maxAge ?? 0, maxTtl));
    return fresh > 0 ? { fresh, whileRevalidating: 0, onError: 0 } : undefined;
  }

  if (!CACHED.includes(status) || (minTtl === 0 && (forbidden || headers.vary === '*'))) return undefined;
  const fresh = forbidden ? minTtl : Math.max(minTtl, Math.min(maxAge ?? defaultTtl, maxTtl));
  return {
    fresh,
    whileRevalidating: Math.min(fresh + (staleWhileRevalidate ?? 0), maxTtl),
    // Unless the origin says otherwise, CloudFront hides an error behind an expired copy for as long as it may.
    onError: Math.min(fresh + (staleIfError ?? maxTtl), maxTtl),
  };
}

/** Whether requests that waited for this response receive it too. One that is not stored may still be shared. */
export function isShared(response: HttpResponse, { minTtl }: CachePolicy): boolean {
  // These answer one viewer's precondition.
  if (response.status === 304 || response.status === 412) return false;
  const { forbidden, maxAge } = cacheControlOf(response);
  return minTtl > 0 || !(forbidden || maxAge === 0);
}

/** The response as other viewers get it. CloudFront caches its cookies too, unless it says `no-cache="Set-Cookie"`. */
export function forOthers(response: HttpResponse): HttpResponse {
  if (!response.headers['cache-control']?.toLowerCase().includes(`no-cache=${COOKIES}`)) return response;
  const { 'set-cookie': _, ...headers } = response.headers;
  return { ...response, headers, cookies: undefined };
}

function cacheControlOf({ headers }: HttpResponse): CacheControl {
  const directives = new Map<string, string | undefined>();
  for (const directive of (headers['cache-control'] ?? '').toLowerCase().split(',')) {
    const [name = '', value] = directive.trim().split('=');
    directives.set(name, value);
  }
  const seconds = (name: string): number | undefined =>
    directives.has(name) ? Number(directives.get(name)) || 0 : undefined;
  return {
    forbidden: ['no-store', 'no-cache', 'private'].some(
      (name) => directives.has(name) && directives.get(name) !== COOKIES,
    ),
    maxAge: seconds('s-maxage') ?? seconds('max-age'),
    staleWhileRevalidate: seconds('stale-while-revalidate'),
    staleIfError: seconds('stale-if-error'),
  };
}
