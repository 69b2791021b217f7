import type {
  APIGatewayProxyEventV2,
  APIGatewayProxyResult,
  APIGatewayProxyStructuredResultV2,
  Context,
} from 'aws-lambda';
import type { CacheContext } from '../cache/context.ts';
import { currentRequest, inRequest } from '../cache/request-state.ts';
import type { ResponseContext } from '../cache/responses/context.ts';
import type { Identify } from '../cache/responses/identity.ts';
import { reasons } from '../cache/responses/reasons.ts';
import { type Route, toRoute } from '../cache/responses/route.ts';
import { bypass, isHit, replayOf, type Served, serve } from '../cache/responses/serve.ts';
import { storeAndBuildReply } from '../cache/responses/store.ts';
import { originSecrets } from '../environment.ts';
import { ORIGIN_SECRET_HEADER } from '../http/edge.ts';
import { canonicalPath } from '../http/path.ts';
import type { Metrics } from '../log.ts';
import { type Invocation, type PlainAdapter, type PlainRoute, plainAdapter, type RouteOptions } from './adapter.ts';
import { listedNames, markedPrivate, withoutStoredCookies } from './behavior.ts';
import { type HttpEvent, headersOf, isCacheableEvent, isPayload2, methodOf, pathOf } from './event.ts';
import { fromReply, NO_REPLY } from './result.ts';

/**
 * Wraps an async Lambda handler for API Gateway's payload format 1.0 or 2.0, and caches its responses to GET requests.
 * Any other event goes straight to the handler. Call it once for each handler, outside any request.
 * @throws TypeError or RangeError if an option is not valid.
 */
export type CachedHandler = <Event = APIGatewayProxyEventV2, OwnContext extends Context = Context>(
  options: RouteOptions<Event>,
  handler: (event: Event, context: OwnContext, ...rest: never[]) => unknown,
) => (
  event: Event,
  context?: OwnContext,
) => Promise<Event extends { httpMethod: string } ? APIGatewayProxyResult : APIGatewayProxyStructuredResultV2>;

type Handler = (event: HttpEvent, ...args: unknown[]) => unknown;

export function createCachedHandler(context: ResponseContext, identify?: Identify<HttpEvent>): CachedHandler {
  const { edge, log } = context;
  const publish = batchMetrics(context);

  async function respond(cached: PlainRoute, invocation: Invocation): Promise<unknown> {
    const { event } = invocation;
    const { requestId } = event.requestContext ?? {};
    log.requestId = requestId;
    const adapter = await plainAdapter(cached, invocation);
    const served: Served = await (cached.madeIn === invocation.state
      ? bypass(adapter, undefined, reasons.madeInRequest())
      : serveOrBypass(context, cached.route, adapter));

    const reply = isHit(served) ? replayOf(served, requestId) : adapter.last?.reply;
    const sent = await storeAndBuildReply(context, cached.route, adapter, served, reply ?? NO_REPLY);
    if (!reply) return adapter.last?.returned;
    if (event.freshet) event.freshet.review = sent.review;
    if (served.metrics) publish(served.metrics);
    const headers = event.freshet ? sent.headers : withoutStoredCookies(sent.headers);
    return fromReply({ ...sent, headers }, isPayload2(event));
  }

  /** For what is not cached at all. */
  async function passOn(event: HttpEvent, handle: Invocation['handle']): Promise<unknown> {
    const returned = await handle(event);
    const isEdgesRead = ['GET', 'HEAD'].includes(methodOf(event) ?? '') && listedNames(edge, headersOf(event));
    return isEdgesRead ? markedPrivate(returned, isPayload2(event)) : returned;
  }

  function cached(options: RouteOptions<HttpEvent>, handler: Handler): Handler {
    if (typeof handler !== 'function') throw new TypeError(`cached takes options and a handler, not ${typeof handler}`);
    const { tags, key, partition } = options;
    const checked = toRoute(options, edge);
    const route: PlainRoute = { route: checked, edge, tags, key, partition, identify, madeIn: currentRequest() };

    return (given, ...args) => {
      const event = admitTestEvent(given);
      const handle = (shown: HttpEvent): unknown => handler(shown, ...args);
      const path = isCacheableEvent(event) && canonicalPath(pathOf(event));
      // The gate has done this already.
      const authorization = given?.freshet ? undefined : headersOf(event ?? {}).get('authorization');
      return inRequest(authorization, (state) =>
        path ? respond(route, { event, args, path, state, handle }) : passOn(event, handle),
      );
    };
  }
  return cached as CachedHandler;
}

/** The gate that `addFunction` bundles removes the origin secret. So an event that still has it is from a test. */
function admitTestEvent(event: HttpEvent): HttpEvent {
  if (!event?.headers || event.freshet || !(ORIGIN_SECRET_HEADER in event.headers)) return event;
  if (!process.env.FRESHET_ORIGIN_SECRETS) return event;
  const { [ORIGIN_SECRET_HEADER]: secret = '', ...headers } = event.headers;
  return originSecrets().includes(secret) ? { ...event, headers, freshet: { reads: [], lambdaFields: [] } } : event;
}

/** Freshet cannot see what a plain handler does with credentials, so a request with unexplained ones bypasses the cache. */
function serveOrBypass(context: ResponseContext, route: Route, adapter: PlainAdapter): Promise<Served> {
  if (route.scope === 'user' && !adapter.request.user) return bypass(adapter, undefined, reasons.unknownCaller());
  return adapter.hasOpenCredentials
    ? bypass(adapter, undefined, reasons.credentials())
    : serve(context, route, adapter);
}

const INTERVAL = 10_000;

/**
 * Gives the function that publishes a request's metrics. A plain handler has no log line of Freshet's for them to ride
 * on, and CloudWatch bills each line, so hits are added up and go out with the next miss, or every ten seconds.
 */
function batchMetrics({ clock, log }: CacheContext): (metrics: Metrics) => void {
  let hits = 0;
  let publishedAt = Number.NEGATIVE_INFINITY;
  return ({ CacheHits = 0, ...others }) => {
    hits += CacheHits;
    if (CacheHits > 0 && clock.now() - publishedAt < INTERVAL) return;
    log.info('cache', {}, hits > 0 ? { ...others, CacheHits: hits } : others);
    hits = 0;
    publishedAt = clock.now();
  };
}
