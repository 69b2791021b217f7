import type { Context, MiddlewareHandler, Next } from 'hono';
import { claimsIssuer } from '../auth/jwt.ts';
import { dependOn, inherit } from '../cache/filling/dependencies.ts';
import type { Adapter, Read } from '../cache/responses/adapter.ts';
import { whyNotByPassedBack } from '../cache/responses/cacheable.ts';
import type { ResponseContext } from '../cache/responses/context.ts';
import type { Reason } from '../cache/responses/explainer.ts';
import { cacheStatus } from '../cache/responses/headers.ts';
import { subjectOf } from '../cache/responses/key.ts';
import { reasons } from '../cache/responses/reasons.ts';
import { type Route, toRoute } from '../cache/responses/route.ts';
import { isCandidate, isHit, replayOf, type Served, serve } from '../cache/responses/serve.ts';
import { type FinalHeaders, storeAndBuildReply, storeAndSetHeaders } from '../cache/responses/store.ts';
import { Problem } from '../http/problem.ts';
import { type HonoRoute, honoAdapter, type RouteOptions, requestOf, tagsOf } from './adapter.ts';
import type { AppEnv } from './app.ts';
import type { Guards } from './authorize.ts';
import { identifyCaller } from './identity.ts';
import { narrowView } from './keyed-context.ts';
import { Overtaken, replaceResponse } from './run-handler.ts';
import { checkWatching } from './self-check.ts';
import { type Watch, withWatch } from './watch.ts';
import { unwatched } from './watch-request.ts';

/**
 * Returns middleware that caches a GET route at CloudFront and in DynamoDB. If a response is not safe to cache, its
 * `Cache-Status` header and the log say why.
 * @throws TypeError or RangeError if an option is not valid.
 */
export type CachedRoute = (options: RouteOptions) => MiddlewareHandler<AppEnv>;

/** Once for each process. */
let selfCheck: Promise<Reason | undefined> | undefined;

/** `url` is the API's public one. */
export function createCachedRoute(
  context: ResponseContext,
  guards: Guards,
  url: string,
  identify?: HonoRoute['identify'],
): CachedRoute {
  /** A token that Freshet issued must be valid. Other credentials are left to the app's own auth middleware. */
  async function checkToken({ scope }: Route, c: Context<AppEnv>, reads: Read[]): Promise<void> {
    if (scope === 'user' && !identify) {
      await unwatched(() => guards.authorize()(c, async () => undefined));
      return;
    }
    const authorization = unwatched(() => c.req.header('authorization'));
    if (!authorization) return;
    const mayBeForeign = scope !== 'anonymous' || !!identify || reads.some(({ name }) => name === 'authorization');
    await unwatched(() => guards.viewer(c)).catch((error: unknown) => {
      const isUnknown = error instanceof Problem && ['missing_token', 'invalid_token'].includes(error.code);
      if (!isUnknown || !mayBeForeign || claimsIssuer(authorization, url)) throw error;
    });
  }

  /** Puts a response on the context: a stored one if it is right for this request, and otherwise the handler's. */
  async function respond(
    cached: HonoRoute,
    c: Context<AppEnv>,
    next: Next,
    watch: Watch,
    hasNoEarlierMiddleware: boolean,
  ): Promise<void> {
    const { route } = cached;
    const guardReads = watch.reads();
    await checkToken(route, c, guardReads);
    const identification = await identifyCaller(cached, c, watch);
    route.refusal ??= await selfCheck;
    const adapter = honoAdapter(cached, c, next, watch, { guardReads, identification });

    // `watch.ts` calls `watch.finish` when the outermost middleware returns. This version runs if that middleware stops
    // waiting for the handler, or if `serve` throws.
    let unfinished = reasons.abandoned();
    watch.finish = async () => {
      context.explain(route.name, unfinished);
      c.header('cache-status', cacheStatus('miss', unfinished));
    };
    let served: Served;
    try {
      served = await serve(context, route, adapter);
    } catch (error) {
      // Another response has been made by then.
      if (watch.ended || error instanceof Overtaken) return;
      unfinished = error instanceof Problem && error.status < 500 ? reasons.status(error.status) : reasons.threw();
      throw error;
    }
    if (watch.ended) return isCandidate(served) ? served.outcome.discard() : undefined;

    const { invocation } = watch;
    if (invocation) invocation.metrics = served.metrics;
    let passedBack: Set<string> | undefined;
    if (isHit(served)) {
      const reply = replayOf(served, c.env?.requestId, Object.fromEntries(adapter.headers));
      if (hasNoEarlierMiddleware && invocation) {
        // No middleware is left to look at it, and a `Response` with a body costs more than the rest of a hit.
        const sent = await storeAndBuildReply(context, route, adapter, served, reply);
        Object.assign(invocation, { reply: sent, review: sent.review });
        watch.finish = undefined;
        return replaceResponse(c, null, sent.status);
      }
      const cookies = adapter.headers.getSetCookie().map((cookie): [string, string] => ['set-cookie', cookie]);
      const others = Object.entries(reply.headers).filter(([name]) => name !== 'set-cookie');
      replaceResponse(c, reply.bytes, reply.status, new Headers([...others, ...cookies]));
      const { variables } = served.response;
      passedBack = variables && adapter.watchSkipped(variables);
    }
    // For middleware that logs it.
    c.res.headers.set('cache-status', cacheStatus(served.source));
    const sent = c.res;
    watch.finish = async () => {
      // Middleware has judged a hit without a variable that the handler sets, so its verdict may be wrong.
      const wrongHit = whyNotByPassedBack(route, passedBack);
      if (wrongHit) return rerunRequest(route, c, watch, wrongHit);
      const review = await finishResponse(route, c, adapter, served, sent);
      if (invocation) invocation.review = review;
    };
  }

  async function finishResponse(
    route: Route,
    c: Context<AppEnv>,
    adapter: Adapter,
    served: Served,
    sent: Response,
  ): Promise<FinalHeaders['review']> {
    const { res } = c;
    const isRewritten = res !== sent && res.body !== sent.body;
    const newBody = isRewritten ? res.body && Buffer.from(await res.arrayBuffer()) : undefined;
    // The headers of a response that middleware has put there may be immutable.
    if (res !== sent) replaceResponse(c, newBody ?? res.body, res.status, res.headers);
    const { status, headers } = c.res;

    const before = Object.fromEntries(headers);
    const finished = await storeAndSetHeaders(context, route, adapter, served, { status, headers: before, newBody });
    for (const name of Object.keys({ ...before, ...finished.headers })) {
      const value = finished.headers[name];
      if (value === undefined) headers.delete(name);
      else if (value !== before[name]) headers.set(name, value);
    }
    if (finished.notModified) replaceResponse(c, null, 304, headers);
    return finished.review;
  }

  /** Only the first `cached()` of a request stores it. A later one narrows that, and adds its tags and lifetimes. */
  async function narrow(cached: HonoRoute, c: Context<AppEnv>, next: Next): Promise<void> {
    const { route } = cached;
    if (route.isPartitioned) {
      const detail = `The cached route "${route.name}" has a \`partition\`, but an earlier cached() on the same request sets the cache key`;
      throw new Problem(500, 'unkeyed_partition', `${detail}. Move \`partition\` to the earlier cached()`);
    }
    // The first has checked any token.
    if (route.scope === 'user' && !identify) await checkToken(route, c, []);
    const request = requestOf(cached, c);
    if (route.scope === 'anonymous' && (request.signedIn || c.get('user'))) {
      inherit({ sound: false });
      return narrowView(c, route, undefined, next);
    }
    await narrowView(c, route, subjectOf(route, request), async () => {
      const tags = tagsOf(cached, c);
      const ttl = route.edgeAlone ? 0 : route.policy.ttl;
      inherit({ freshUntil: context.clock.now() + ttl, sound: tags !== undefined });
      await dependOn(context, tags ?? []);
      await next();
    });
  }

  return (options) => {
    const { edge } = context;
    const { tags, key } = options;
    const partition = options.partition as HonoRoute['partition'];
    const cached: HonoRoute = { route: toRoute(options, edge), tags, key, partition, identify, edge, url };
    // Fails now, if the stack has no sign-in.
    if (options.scope === 'user' && !identify) guards.authorize();
    selfCheck ??= checkWatching().then((fault) => (fault ? reasons.unwatchable(fault) : undefined));
    const middleware: MiddlewareHandler<AppEnv> = async (c, next) => {
      const { method } = c.req;
      if (method !== 'GET' && method !== 'HEAD') return next();
      await withWatch(c, (watch) => {
        if (watch.taken) return narrow(cached, c, next);
        watch.taken = true;
        const hasNoEarlierMiddleware = method === 'GET' && c.req.matchedRoutes[1]?.handler === middleware;
        return respond(cached, c, next, watch, hasNoEarlierMiddleware);
      });
    };
    return middleware;
  };
}

/** Withdraws a hit and stops caching its route. In Lambda the request then runs again, so no caller sees the 503. */
function rerunRequest(route: Route, c: Context<AppEnv>, { invocation }: Watch, reason: Reason): never {
  route.refusal = reason;
  if (invocation) invocation.runsAgain = true;
  c.res = undefined;
  throw new Problem(503, 'try_again', 'A cached response turned out not to be right for this request. Send it again');
}
