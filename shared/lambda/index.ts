import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { type Cache, openCache } from '../cache/cache.ts';
import { type ClientOptions, cacheSettings, callsThrough } from '../cache/from-environment.ts';
import { checkedIdentify, type Identify } from '../cache/responses/identity.ts';
import { type CachedHandler, createCachedHandler } from './cached.ts';
import type { HttpEvent } from './event.ts';

export type { Cache } from '../cache/cache.ts';
export type { RouteOptions } from './adapter.ts';
export type { CachedHandler } from './cached.ts';

export interface CacheOptions<Event> extends ClientOptions {
  /**
   * Says who is asking, by your own sign-in. It runs on every GET of a cached route. A route with `scope: 'user'` is keyed
   * on all that it returns.
   * @default what API Gateway's authorizer says
   */
  identify?: Identify<Event>;
}

/** The cache for plain Lambda handlers, with no framework and no sign-in. Call it once, outside any request. */
export function createCache<Event = APIGatewayProxyEventV2>(
  options: CacheOptions<Event> = {},
): { cached: CachedHandler; cache: Cache } {
  const identify = checkedIdentify(options.identify) as Identify<HttpEvent> | undefined;
  const { cache, context } = openCache(cacheSettings(callsThrough(options)));
  return { cached: createCachedHandler(context, identify), cache };
}
