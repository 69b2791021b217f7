import type { APIGatewayProxyEventV2, Context as LambdaContext } from 'aws-lambda';
import type { Context } from 'hono';
import type { HTTPException } from 'hono/http-exception';
import { Hono } from 'hono/tiny';
import type { Principal } from '../auth/principal.ts';
import type { HeaderMap } from '../http/headers.ts';
import type { Reply } from '../http/payload.ts';
import { Problem, problemResponse, toProblem } from '../http/problem.ts';
import type { Log, Metrics } from '../log.ts';

/** What the Lambda handler tells a route about its request. Absent under a bare `app.request()`. */
export interface Invocation {
  requestId: string;
  /** These three are as Hono's own Lambda adapter gives them. No cache keeps an answer that used the first two. */
  event?: APIGatewayProxyEventV2;
  requestContext?: APIGatewayProxyEventV2['requestContext'];
  lambdaContext?: LambdaContext;
  /** The headers that a wrapper round the handler has read so far. `*` stands for all. */
  wrapperReads?: string[];
  /** The properties that `lambdaContext` had before such a wrapper or any middleware saw it. */
  lambdaFields?: string[];
  /** Set by `cached()`, to be called when that wrapper has finished too. */
  review?: (headers: HeaderMap) => void;
  /** A hit that `cached()` has handed over, in place of the app's `Response`. */
  reply?: Reply;
  /** Set by `cached()` when it has taken a hit back. */
  runsAgain?: boolean;
  /** Filled in by middleware, and published on the request's log line. */
  metrics?: Metrics;
}

export interface AppEnv {
  Bindings: Invocation | undefined;
  Variables: {
    /** Set by `authorize`. */
    user: Principal;
  };
}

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
