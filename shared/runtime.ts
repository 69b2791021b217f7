import type { Context } from 'hono';
import type { Users } from './auth/users.ts';
import type { Cache } from './cache/cache.ts';
import { type ClientOptions, callsThrough } from './cache/from-environment.ts';
import { checkedIdentify, type Identify } from './cache/responses/identity.ts';
import { originSecrets } from './environment.ts';
import type { App, AppEnv } from './hono/app.ts';
import type { Guards } from './hono/authorize.ts';
import type { CachedRoute } from './hono/cached.ts';
import { createHandler, type HttpHandler } from './hono/handler.ts';
import { NO_EDGE } from './http/edge.ts';
import { servicesFromEnvironment } from './services.ts';

export interface Runtime extends Guards {
  /** A Hono app for your routes. Its errors are RFC 9457 problems. */
  app: App;
  /** Export this as the function's `handler`. */
  handler: HttpHandler;
  cached: CachedRoute;
  cache: Cache;
  /** Reads accounts, on a stack with Freshet's own sign-in. */
  users: Users;
}

export interface RuntimeOptions extends ClientOptions {
  /**
   * Says who is asking, by your own sign-in. It runs on every read of a cached route, and its result is `c.get('user')`.
   * A route with `scope: 'user'` is keyed on all that it returns.
   * @default the token in `Authorization`
   */
  identify?: Identify<Context<AppEnv>>;
}

/** Everything that a function from `addFunction` or `grant` needs. Call it once, outside any request. */
export function createRuntime(options: RuntimeOptions = {}): Runtime {
  const services = servicesFromEnvironment(callsThrough(options), checkedIdentify(options.identify));
  const { app, cached, cache, users, authorize, viewer, verify, edge } = services;
  // No request comes through CloudFront to a function that was only granted.
  const handler = createHandler(app, { ...services, originSecrets: edge === NO_EDGE ? [] : originSecrets() });
  return { app, cached, cache, users, authorize, viewer, verify, handler };
}
