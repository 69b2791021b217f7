import type { APIGatewayProxyEventV2, Context as LambdaContext } from 'aws-lambda';
import type { Context } from 'hono';
import type { HTTPException } from 'hono/http-exception';
import { Hono } from 'hono/tiny';
import type { Principal } from '../auth/principal.ts';
import type { HeaderMap } from '../http/headers.ts';
import type { Reply } from '../http/payload.ts';
import { Problem, problemResponse, toProblem } from '../http/problem.ts';
import type { Log } from '../log.ts';

/** Hono's `c.env`: the Lambda invocation behind a request. It is undefined if you call `app.request()` yourself. */
export interface Invocation {
  /** API Gateway's id for the request. It is also in the log, in problems and in the `x-request-id` header. */
  requestId: string;
  /** Lambda's event, as in Hono's own Lambda adapter. If the handler reads it, the response is not cached. */
  event?: APIGatewayProxyEventV2;
  /** The event's `requestContext`. If the handler reads it, the response is not cached. */
  requestContext?: APIGatewayProxyEventV2['requestContext'];
  /** Lambda's context. */
  lambdaContext?: LambdaContext;
  /** @internal The headers that a wrapper around the handler has read so far. `*` stands for all. */
  wrapperReads?: string[];
  /** @internal The properties that `lambdaContext` had before such a wrapper or any middleware saw it. */
  lambdaFields?: string[];
  /** @internal Set by `cached()`, and called when that wrapper has finished too. */
  review?: (headers: HeaderMap) => void;
  /** @internal A cache hit, which is sent instead of the app's `Response`. */
  reply?: Reply;
  /** @internal `cached()` has withdrawn a hit, so the request must run again. */
  runsAgain?: boolean;
  /** Freshet's own metrics, which it publishes on the request's log line. */
  metrics?: Partial<Record<string, number>>;
}

/** The Hono environment of Freshet's app. Use it to type your own code, as in `Context<AppEnv>` or `new Hono<AppEnv>()`. */
export interface AppEnv {
  /** The type of `c.env`. */
  Bindings: Invocation | undefined;
  /** The types of `c.get()` and `c.var`. */
  Variables: {
    /** The signed-in caller. `authorize()` sets it. */
    user: Principal;
  };
}

/** A Hono app with Freshet's environment. */
export type App = Hono<AppEnv>;

/** A Hono app whose every error is an RFC 9457 problem. */
export function createApp(log: Log): App {
  const app = new Hono<AppEnv>();
  app.onError((error, c) =>
    isHttpException(error)
      ? respondToException(error, c, log)
      : problemResponse(toProblem(error, log), c.env?.requestId),
  );
  app.notFound((c) => unrouted(app, c));
  return app;
}

/** By its shape, since a library may bring a Hono of its own. */
function isHttpException(error: Error): error is HTTPException {
  return 'getResponse' in error && 'status' in error;
}

/** Keeps the status and the headers, as Hono does. A message becomes a problem, and any other body stays. */
async function respondToException(error: HTTPException, c: Context<AppEnv>, log: Log): Promise<Response> {
  const own = error.getResponse();
  const { status } = own;
  if (status > 500) log.error('request failed', { error });
  if (status < 400 || !(own.headers.get('content-type') ?? 'text/plain').startsWith('text/plain')) {
    return c.newResponse(own.body, own);
  }
  const detail = error.message || (await own.text());
  const problem = status === 500 ? toProblem(error, log) : new Problem(status, 'request_refused', detail);
  const { body, headers } = problemResponse(problem, c.env?.requestId);
  for (const [name, value] of own.headers) {
    if (!/^(?:content-(?:type|length)|cache-control)$/.test(name)) headers.append(name, value);
  }
  return c.newResponse(body, { status: error.status, headers });
}

function unrouted(app: App, c: Context<AppEnv>): Response {
  const serves = (method: string): boolean =>
    app.router.match(method, c.req.path)[0].some(([[, route]]) => route.method === method);
  const methods = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].filter(serves);
  const allow = methods.join(', ').replace('GET', 'GET, HEAD');
  // A route that calls `c.notFound()` arrives here too, with a method that it does serve.
  if (methods.length === 0 || allow.includes(c.req.method)) {
    return problemResponse(
      new Problem(404, 'not_found', `There is nothing at ${c.req.path.slice(0, 200)}. See /docs`),
      c.env?.requestId,
    );
  }
  // A CORS preflight needs a 2xx from here; CloudFront adds the CORS headers.
  if (c.req.method === 'OPTIONS') return new Response(null, { status: 204, headers: { allow } });
  const detail = `${c.req.method} is not allowed here. Use ${allow}`;
  return problemResponse(new Problem(405, 'method_not_allowed', detail, { headers: { allow } }), c.env?.requestId);
}
