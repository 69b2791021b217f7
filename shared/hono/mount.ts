import { isUtf8 } from 'node:buffer';
import type { APIGatewayProxyEventV2, Context as LambdaContext } from 'aws-lambda';
import type { Context, Handler } from 'hono';
import type { StatusCode } from 'hono/utils/http-status';
import { queryParameters, toResult } from '../http/payload.ts';
import type { AppEnv } from './app.ts';

/** Any Lambda handler. Frameworks type their handlers in many ways, so this type accepts any function. */
export type LambdaHandler = (event: never, context: never, ...rest: never[]) => unknown;

const WITHOUT_BODY = [204, 205, 304];

/**
 * Turns a Lambda handler for API Gateway's payload format 2.0, such as Express with serverless-http, into a Hono handler.
 * After `cached()`, the event has only what is in the cache key. If the handler must be given more, such as credentials,
 * its response is not cached. The signed-in user, if any, is in `requestContext.authorizer.lambda`.
 */
export function mount(handler: LambdaHandler): Handler<AppEnv> {
  if (typeof handler !== 'function') throw new TypeError(`mount takes a Lambda handler, not ${typeof handler}`);
  const run = handler as (event: APIGatewayProxyEventV2, context: Partial<LambdaContext>) => unknown;
  return async (c) => {
    const result = toResult(await run(await toEvent(c), c.env?.lambdaContext ?? {}));
    const status = Number(result.statusCode) as StatusCode;
    const headers = new Headers(result.headers);
    for (const cookie of result.cookies) headers.append('set-cookie', cookie);
    const body = Buffer.from(result.body ?? '', result.isBase64Encoded ? 'base64' : 'utf8');
    // Through the context, so that headers which earlier middleware has set are kept.
    return c.newResponse(WITHOUT_BODY.includes(status) ? null : body, { status, headers });
  };
}

async function toEvent(c: Context<AppEnv>): Promise<APIGatewayProxyEventV2> {
  // This must come first. Copying the raw headers tells `cached()` that it cannot follow the handler's reads. It then
  // shows the whole request if that has credentials which no auth middleware has read.
  const { cookie, ...headers } = Object.fromEntries(c.req.raw.headers);
  const { host, pathname: path, search } = new URL(c.req.url);
  const { method } = c.req;
  const body = method === 'GET' || method === 'HEAD' ? Buffer.alloc(0) : Buffer.from(await c.req.arrayBuffer());
  const isBase64Encoded = !isUtf8(body);
  const user = c.get('user');
  // CloudFront has put the viewer's address last, and API Gateway CloudFront's after it.
  const sourceIp = headers['x-forwarded-for']?.split(',').at(-2)?.trim() ?? '';
  const requestContext = {
    accountId: '',
    apiId: '',
    routeKey: '$default',
    stage: '$default',
    time: '',
    timeEpoch: Date.now(),
    domainName: host,
    domainPrefix: host.split('.')[0] ?? '',
    http: { method, path, protocol: 'HTTP/1.1', sourceIp, userAgent: headers['user-agent'] ?? '' },
    requestId: c.env?.requestId ?? '',
    authorizer: user && { lambda: user },
  };
  return {
    version: '2.0',
    routeKey: '$default',
    rawPath: path,
    rawQueryString: search.slice(1),
    queryStringParameters: queryParameters(search.slice(1)),
    pathParameters: c.req.param(),
    cookies: cookie?.split('; '),
    headers: { ...headers, host },
    requestContext,
    body: body.length > 0 ? body.toString(isBase64Encoded ? 'base64' : 'utf8') : undefined,
    isBase64Encoded,
  };
}
