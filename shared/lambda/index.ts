import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { type Cache, openCache } from '../cache/cache.ts';
import { cacheSettings, callsThrough, type DynamoDbOptions } from '../cache/from-environment.ts';
import { checkedIdentify, type Identify } from '../cache/responses/identity.ts';
import { type CachedHandler, createCachedHandler } from './cached.ts';
import type { HttpEvent } from './event.ts';

export * from '../cache/exports.ts';
export type { RouteOptions } from './adapter.ts';
export type { CachedHandler } from './cached.ts';

/** Options for `createCache()`. */
export interface CacheOptions<Event> extends DynamoDbOptions {
  /**
   * Identifies the caller, if you have your own sign-in. It runs on every GET of a cached route. On a route with
   * `scope: 'user'`, everything that it returns is part of the cache key.
   * @default the caller from API Gateway's authorizer
   */
  identify?: Identify<Event>;
}

/**
 * Creates the cache for plain Lambda handlers, without Hono or Freshet's sign-in. Call it once, outside any request.
 * @returns `cached`, which wraps a handler, and `cache`, which tracks a DynamoDB client, caches values and purges.
 * @throws If the function lacks the environment variables that `grant()` or `addFunction()` sets.
 */
export function createCache<Event = APIGatewayProxyEventV2>(
  options: CacheOptions<Event> = {},
): { cached: CachedHandler; cache: Cache } {
  const identify = checkedIdentify(options.identify) as Identify<HttpEvent> | undefined;
  const { cache, context } = openCache(cacheSettings(callsThrough(options)));
  return { cached: createCachedHandler(context, identify), cache };
}
