import { LRUCache } from 'lru-cache';
import { type HttpHandler, type HttpRequest, type HttpResponse, headBytes, isRead, jsonResponse } from '../http.ts';
import { notRunMessage } from '../template/unsupported.ts';
import type { Behaviour, EdgeConfig } from './config.ts';
import { forOthers, isShared, type Lifetime, lifetimeOf } from './lifetime.ts';
import { behaviourFor, cacheKey, forwardsCookies, toOriginRequest, urlWith } from './origin-request.ts';
import { applyConditions, compress, toViewerResponse } from './viewer-response.ts';

interface EdgeOptions {
  /** Read for each request, so that the cache outlives a change of settings, as it does on CloudFront. */
  config(): EdgeConfig;
  origin: HttpHandler;
  /** Epoch milliseconds. */
  now(): number;
  maxBytes?: number;
}

export interface Edge {
  handle: HttpHandler;
  /** Drops what the invalidation items name: `#tag`, `/path` or `/prefix*`. */
  purge(items: string[]): void;
}

interface Entry {
  url: string;
  response: HttpResponse;
  tags: string[];
  storedAt: number;
  lifetime: Lifetime;
}

interface Outcome {
  response: HttpResponse;
  result: 'Hit' | 'RefreshHit' | 'Miss';
}

const MAX_TAGS = 50;
const VALID_TAG = /^[!-~]{1,256}$/;

/** CloudFront's cache. Where AWS does not document a case, it does whatever is worse for freshness. */
export function createEdge({ config, origin, now, maxBytes = 128 * 1024 * 1024 }: EdgeOptions): Edge {
  const entries = new LRUCache<string, Entry>({
    maxSize: maxBytes,
    sizeCalculation: ({ response }, key) => response.body.length + key.length + 1024,
  });
  const fetching = new Map<string, Promise<Outcome>>();
  const ageOf = (entry: Entry): number => (now() - entry.storedAt) / 1000;

  function tagsOf({ status, headers }: HttpResponse): string[] {
    // The only documented way to purge a cached error is by its path.
    const header = status < 400 ? headers[config().tagHeader ?? ''] : undefined;
    const tags = (header ?? '').split(',').map((tag) => tag.trim().toLowerCase());
    return tags.filter((tag) => VALID_TAG.test(tag)).slice(0, MAX_TAGS);
  }

  function hit(entry: Entry): Outcome {
    const headers = { ...entry.response.headers, age: String(Math.floor(ageOf(entry))) };
    return { response: { ...entry.response, headers }, result: 'Hit' };
  }

  async function pass(behaviour: Behaviour, request: HttpRequest): Promise<Outcome> {
    const response = await origin(toOriginRequest(behaviour, request));
    return { response: compress(behaviour, request, response), result: 'Miss' };
  }

  // The response is stored even if a purge arrived while it was being fetched.
  async function fill(behaviour: Behaviour, request: HttpRequest, key: string, expired?: Entry): Promise<Outcome> {
    const stale = expired && expired.response.status < 400 ? expired : undefined;
    let outcome = await pass(behaviour, stale ? revalidation(request, stale.response) : request);
    const { status, headers } = outcome.response;
    if (stale && status >= 500 && ageOf(stale) < stale.lifetime.onError) return hit(stale);

    // After a 304 the object has only the tags that came with the 304.
    const tags = tagsOf(outcome.response);
    if (stale && status === 304) {
      const { etag } = stale.response.headers;
      const merged = { ...stale.response.headers, ...headers, ...(etag && { etag }) };
      outcome = { response: { ...stale.response, headers: merged }, result: 'RefreshHit' };
    }

    const { response } = outcome;
    const lifetime = lifetimeOf(response, behaviour.cache, config().errorTtls);
    const url = urlWith(request.url, behaviour.cache.query);
    if (lifetime) entries.set(key, { url, response: forOthers(response), tags, storedAt: now(), lifetime });
    else entries.delete(key);
    return outcome;
  }

  async function read(behaviour: Behaviour, request: HttpRequest): Promise<Outcome> {
    const key = cacheKey(behaviour, request);
    const entry = entries.get(key);
    if (entry && ageOf(entry) < entry.lifetime.fresh) return hit(entry);
    if (request.method === 'HEAD') return pass(behaviour, request);

    const underWay = fetching.get(key);
    const pending = underWay ?? fill(behaviour, request, key, entry).finally(() => fetching.delete(key));
    fetching.set(key, pending);
    if (entry && ageOf(entry) < entry.lifetime.whileRevalidating) {
      // A background refresh that fails leaves the entry for the next request to try again.
      pending.catch(() => undefined);
      return hit(entry);
    }

    const outcome = await pending;
    if (!underWay) return outcome;
    return isShared(outcome.response, behaviour.cache)
      ? { response: forOthers(outcome.response), result: 'Hit' }
      : fill(behaviour, request, key);
  }

  async function handle(request: HttpRequest): Promise<HttpResponse> {
    const behaviour = behaviourFor(config(), request.url);
    if (!behaviour) return refusal(400, 'The request target is not a path.');
    if (behaviour.unavailable) return refusal(501, behaviour.unavailable);
    if (request.url.length > 8192) return refusal(414, 'The URL is over 8,192 bytes.');
    if (headBytes(request) > 32_768) return refusal(494, 'The request line and headers are over 32,768 bytes.');
    if (isRead(request) && request.body.length > 0) {
      return refusal(403, `A ${request.method} request cannot have a body.`);
    }
    if (!behaviour.allowedMethods.includes(request.method)) {
      return refusal(403, `The CloudFront behaviour for this path does not allow ${request.method}.`);
    }

    const cacheable = isRead(request) && behaviour.cache.maxTtl > 0;
    const passed = behaviour.viewerFunction?.(request) ?? request;
    const { response, result } = await (cacheable ? read(behaviour, passed) : pass(behaviour, passed));
    if (config().errorPages?.includes(response.status)) {
      return refusal(501, notRunMessage(`This ${response.status} response`, "the distribution's custom error page"));
    }
    const conditional = cacheable && result !== 'Miss' && !forwardsCookies(behaviour);
    const sent = toViewerResponse(behaviour, request, conditional ? applyConditions(request, response) : response);
    sent.headers['x-cache'] = `${sent.status >= 400 ? 'Error' : result} from cloudfront`;
    return sent;
  }

  function purge(items: string[]): void {
    const named = [...entries.entries()].filter(([, entry]) => items.some((item) => isNamedBy(entry, item)));
    for (const [key] of named) entries.delete(key);
  }

  return { handle, purge };
}

function isNamedBy({ tags, url }: Entry, item: string): boolean {
  if (item.startsWith('#')) return tags.includes(item.slice(1).toLowerCase());
  // CloudFront does not support `~` in the path of an invalidation.
  if (item.includes('~')) return false;
  return item.endsWith('*') ? url.startsWith(item.slice(0, -1)) : url === item;
}

/** The viewer's request with the stored object's validators in place of the viewer's own. */
function revalidation(request: HttpRequest, { headers: stored }: HttpResponse): HttpRequest {
  const headers = { ...request.headers };
  delete headers['if-none-match'];
  delete headers['if-modified-since'];
  if (stored.etag) headers['if-none-match'] = stored.etag;
  if (stored['last-modified']) headers['if-modified-since'] = stored['last-modified'];
  return { ...request, headers };
}

function refusal(status: number, message: string): HttpResponse {
  const response = jsonResponse(status, { message });
  response.headers['x-cache'] = 'Error from cloudfront';
  return response;
}
