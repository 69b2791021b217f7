import type { APIGatewayProxyEventV2, Context } from 'aws-lambda';
import { edgeTagsOfPath, MAX_EDGE_TAGS } from '../cache/tags.ts';
import { nodeCrypto } from '../crypto.ts';
import type { Log } from '../log.ts';
import { CACHE_TAG_HEADER, type EdgePolicy, edgeKeysOn, keyedQuery, ORIGIN_SECRET_HEADER, PRIVATE } from './edge.ts';
import { asPrivate, forbidsSharing, isHopByHop, members } from './headers.ts';
import { canonicalPath } from './path.ts';
import { cookieName, queryParameters, type Result, toResult } from './payload.ts';
import { PROBLEM_TYPE, Problem, problemJson } from './problem.ts';

/** CloudFront would keep a `Set-Cookie` and replay it, even from an expired copy while the origin is failing. */
const WITH_COOKIE = `${PRIVATE}, stale-if-error=0`;

const UNNOTED = Symbol('unnoted');

/** An event that has passed the gate. API Gateway cannot be made to add a field. */
export interface AdmittedEvent extends APIGatewayProxyEventV2 {
  freshet?: {
    /** The headers that have been read from it so far. `*` stands for all. */
    reads: string[];
    /** How many properties Lambda's context came with. */
    contextSize: number;
  };
}

export interface GateOptions {
  /** The values of the secret header that prove a request came through CloudFront. */
  originSecrets: string[];
  /** The API's public URL. */
  url: string;
  /** Absent for a function whose answers depend on no query and no header. */
  edge?: EdgePolicy;
  log: Log;
}

/**
 * Stands between CloudFront and any handler of payload 2.0. It lets in only what came through CloudFront,
 * and lets the edge keep only what the edge's key covers and a purge can find.
 */
export function gate(
  handler: (event: AdmittedEvent, context?: Context) => unknown,
  { originSecrets, url, edge, log }: GateOptions,
): (event: AdmittedEvent, context?: Context) => Promise<Result> {
  const accepted = originSecrets.map((secret) => Buffer.from(secret));
  const { host } = new URL(url);
  const refused = new Set<string>();

  /** Once it forwards one cookie, CloudFront passes every `Set-Cookie`. */
  function allowedCookies(cookies: string[], { cookies: names = [] }: EdgePolicy): string[] {
    const dropped = cookies.map(cookieName).filter((name) => !names.includes(name));
    for (const name of dropped.filter((each) => !refused.has(each) && refused.size < 100)) {
      refused.add(name);
      log.warn('a cookie was not set, as its name is not in `cookies` of addFunction', { name });
    }
    return cookies.filter((cookie) => !dropped.includes(cookieName(cookie)));
  }

  return async (event, context) => {
    // A queue or a schedule may call the same function, and one gated handler may wrap another.
    if (!event?.requestContext?.http || event.freshet) return (await handler(event, context)) as Result;

    const { [ORIGIN_SECRET_HEADER]: secret = '', ...headers } = event.headers;
    const { requestId, http } = event.requestContext;
    const offered = Buffer.from(secret);
    if (!accepted.some((each) => each.length === offered.length && nodeCrypto.timingSafeEqual(each, offered))) {
      log.info('direct access refused', { request_id: requestId });
      return refusal(requestId);
    }

    const policy = secret.endsWith('.uncached') ? undefined : edge;
    const isRead = http.method === 'GET' || http.method === 'HEAD';
    const reads: string[] = [];
    const admitted: AdmittedEvent = {
      ...event,
      ...(policy && isRead && keyedQueryOf(event, policy)),
      headers: notingReads({ ...headers, host }, reads),
      requestContext: { ...event.requestContext, domainName: host },
      freshet: { reads, contextSize: Object.keys(context ?? {}).length },
    };
    const result = toResult(await handler(admitted, context));
    const cookies = policy ? allowedCookies(result.cookies, policy) : result.cookies;
    const sent = result.headers;
    const { connection } = sent;
    for (const name of Object.keys(sent)) if (isHopByHop(name, connection)) delete sent[name];

    // A purge by tag is not known to reach an error.
    const isError = Number(result.statusCode) >= 400 && !forbidsSharing(sent['cache-control']);
    if (isError || !sent['cache-control']) sent['cache-control'] = PRIVATE;
    if (policy && (result.cookies.length > 0 || event.cookies?.length)) sent['cache-control'] = WITH_COOKIE;
    if (isRead && !forbidsSharing(sent['cache-control'])) tagOrWithhold(sent, event, policy);
    return { ...result, cookies };
  };
}

function refusal(requestId: string): Result {
  const problem = new Problem(403, 'direct_access', 'This origin answers only through its CloudFront distribution');
  const headers = { 'content-type': PROBLEM_TYPE, 'cache-control': PRIVATE, 'x-request-id': requestId };
  return { statusCode: problem.status, headers, body: problemJson(problem, requestId) };
}

/** CloudFront forwards every name, for the sake of writes. A read must not depend on those outside the key. */
function keyedQueryOf(event: APIGatewayProxyEventV2, edge: EdgePolicy): Partial<APIGatewayProxyEventV2> {
  const rawQueryString = keyedQuery(event.rawQueryString, edge.query);
  return { rawQueryString, queryStringParameters: queryParameters(rawQueryString) };
}

/** An event's headers, without the cost of noting each read. */
export function unnotedHeaders({ headers }: AdmittedEvent): AdmittedEvent['headers'] {
  return Reflect.get(headers, UNNOTED) ?? headers;
}

/** So that `cached()` knows what a wrapper round the runtime's handler has looked at. */
function notingReads(headers: AdmittedEvent['headers'], reads: string[]): AdmittedEvent['headers'] {
  const note = <Value>(name: string | symbol, value: Value): Value => {
    if (typeof name === 'string') reads.push(name);
    return value;
  };
  return new Proxy(headers, {
    get: (_, name) => (name === UNNOTED ? headers : note(name, Reflect.get(headers, name))),
    has: (_, name) => note(name, name in headers),
    ownKeys: () => note('*', Object.keys(headers)),
  });
}

/** For a response that asks to be kept. CloudFront would ignore its `Vary`, and serve it to a revoked token. */
function tagOrWithhold(headers: Record<string, string>, event: APIGatewayProxyEventV2, edge?: EdgePolicy): void {
  const path = canonicalPath(event.rawPath);
  const unkeyed = edge && members(headers.vary).some((name) => !edgeKeysOn(edge, name));
  if (path && !unkeyed && event.headers.authorization === undefined) {
    const tags = new Set([...edgeTagsOfPath(path), ...members(headers[CACHE_TAG_HEADER])]);
    headers[CACHE_TAG_HEADER] = [...tags].slice(0, MAX_EDGE_TAGS).join(',');
  } else {
    headers['cache-control'] = asPrivate(headers['cache-control']);
  }
}
