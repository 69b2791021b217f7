import { randomUUID } from 'node:crypto';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { type EdgePolicy, keyedQuery, ORIGIN_SECRET_HEADER } from '../../shared/http/edge.ts';
import { isHopByHop } from '../../shared/http/headers.ts';
import { cookieName, queryParameters } from '../../shared/http/payload.ts';

/** The parts of the request that `event` builds. */
export interface EventOptions {
  /**
   * The HTTP method.
   * @default 'GET'
   */
  method?: string;
  /** The request headers. Put cookies in a `cookie` header. */
  headers?: Record<string, string>;
  /** An access token, sent as `Authorization: Bearer <token>`. */
  token?: string;
  /** A value to send as the JSON body, with `Content-Type: application/json`. */
  json?: unknown;
  /** A body that is not JSON. */
  body?: string | Uint8Array;
}

export const ORIGIN_SECRET = 'freshet-test-origin-secret';
const HOST = 'origin.freshet.invalid';

/**
 * Builds a request as the handler gets it behind CloudFront: with the origin secret, only the listed cookies, and for
 * GET and HEAD only the listed query parameters.
 */
export function httpEvent(target: string, options: EventOptions, edge: EdgePolicy): APIGatewayProxyEventV2 {
  if (!target.startsWith('/')) throw new TypeError(`The path must start with /, not ${JSON.stringify(target)}`);
  const { token, json, body = json === undefined ? undefined : JSON.stringify(json) } = options;
  const method = (options.method ?? 'GET').toUpperCase();
  const { pathname, search } = new URL(`https://${HOST}${target}`);
  const isRead = method === 'GET' || method === 'HEAD';
  const rawQueryString = isRead ? keyedQuery(search.slice(1), edge.query) : search.slice(1);
  const { cookie = '', ...sent }: Record<string, string> = {
    host: HOST,
    [ORIGIN_SECRET_HEADER]: ORIGIN_SECRET,
    ...(token !== undefined && { authorization: `Bearer ${token}` }),
    ...(json !== undefined && { 'content-type': 'application/json' }),
    ...Object.fromEntries(Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value])),
  };
  const headers = Object.fromEntries(Object.entries(sent).filter(([name]) => !isHopByHop(name, sent.connection)));
  const cookies = cookie.split(/;\s*/).filter((each) => edge.cookies?.includes(cookieName(each)));
  const now = new Date();
  return {
    version: '2.0',
    routeKey: '$default',
    rawPath: pathname,
    rawQueryString,
    queryStringParameters: queryParameters(rawQueryString),
    cookies: cookies.length > 0 ? cookies : undefined,
    headers,
    body: typeof body === 'object' ? Buffer.from(body).toString('base64') : body,
    isBase64Encoded: typeof body === 'object',
    requestContext: {
      accountId: '000000000000',
      apiId: 'test',
      domainName: HOST,
      domainPrefix: 'origin',
      http: { method, path: pathname, protocol: 'HTTP/1.1', sourceIp: '127.0.0.1', userAgent: 'Amazon CloudFront' },
      requestId: randomUUID(),
      routeKey: '$default',
      stage: '$default',
      time: now.toUTCString().replace(/^\w+, (\d+) (\w+) (\d+) (\S+) GMT$/, '$1/$2/$3:$4 +0000'),
      timeEpoch: now.getTime(),
    },
  };
}
