import type { Context } from 'hono';
import type { Users } from './auth/users.ts';
import type { Cache } from './cache/cache.ts';
import { callsThrough, type DynamoDbOptions } from './cache/from-environment.ts';
import { checkedIdentify, type Identify } from './cache/responses/identity.ts';
import { originSecrets } from './environment.ts';
import type { App, AppEnv } from './hono/app.ts';
import type { Guards } from './hono/authorize.ts';
import type { CachedRoute } from './hono/cached.ts';
import { createHandler, type HttpHandler } from './hono/handler.ts';
import { NO_EDGE } from './http/edge.ts';
import { servicesFromEnvironment } from './services.ts';

/** What `createRuntime()` returns. */
export interface Runtime extends Guards {
  /** A Hono app for your routes. Its errors are RFC 9457 problems. */
  app: App;
  /** Export this as the function's `handler`. */
  handler: HttpHandler;
  /** Returns middleware that caches a GET route at CloudFront and in DynamoDB. */
  cached: CachedRoute;
  /** Tracks a DynamoDB client, caches values, and clears both caches. */
  cache: Cache;
  /** Reads user accounts. It needs a stack with Freshet's own sign-in. */
  users: Users;
}

/** Options for `createRuntime()`. */
export interface RuntimeOptions extends DynamoDbOptions {
  /**
   * Identifies the caller, if you have your own sign-in. It runs on every GET or HEAD of a cached route, and its result
   * becomes `c.get('user')`. On a route with `scope: 'user'`, everything that it returns is part of the cache key.
   * @default the token in `Authorization`
   */
  identify?: Identify<Context<AppEnv>>;
}

/**
 * Creates a Hono app, its Lambda handler, the cache and the auth middleware. Call it once, outside any request.
 * @throws If the function lacks the environment variables that the `Freshet` construct's `addFunction()` or `grant()` sets.
 */
export function createRuntime(options: RuntimeOptions = {}): Runtime {
  const services = servicesFromEnvironment(callsThrough(options), checkedIdentify(options.identify));
  const { app, cached, cache, users, authorize, viewer, verify, edge } = services;
  // No request comes through CloudFront to a function that was only granted.
  const handler = createHandler(app, { ...services, originSecrets: edge === NO_EDGE ? [] : originSecrets() });
  return { app, cached, cache, users, authorize, viewer, verify, handler };
}
