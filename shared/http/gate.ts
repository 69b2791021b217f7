import type { APIGatewayProxyEventV2, Context } from 'aws-lambda';
import { inRequest } from '../cache/request-state.ts';
import { edgeTagsOfPath, MAX_EDGE_TAGS } from '../cache/tags.ts';
import { nodeCrypto } from '../crypto.ts';
import type { Log } from '../log.ts';
import {
  CACHE_TAG_HEADER,
  type EdgePolicy,
  edgeKeysOn,
  keyedQuery,
  ORIGIN_SECRET_HEADER,
  querySpellings,
} from './edge.ts';
import {
  asPrivate,
  forbidsSharing,
  type HeaderMap,
  isHopByHop,
  members,
  NEVER_STALE,
  ownSeconds,
  PRIVATE,
} from './headers.ts';
import { canonicalPath } from './path.ts';
import { cookieName, queryParameters, type Result, toResult, withinLimit } from './payload.ts';
import { PROBLEM_TYPE, Problem, problemJson, toProblem } from './problem.ts';

type Http = APIGatewayProxyEventV2['requestContext']['http'];

const UNWATCHED = Symbol('unwatched');

/** An event that has passed the gate. API Gateway cannot be made to add a field. */
interface AdmittedEvent extends APIGatewayProxyEventV2 {
  freshet?: Admission;
}

/** Tells `cached()` what a wrapper between the gate and `cached()` has done. */
export interface Admission {
  /** The headers that have been read from the event so far, in lower case. `*` stands for all. */
  reads: string[];
  /** The properties that Lambda's context came with, and that had a value. */
  lambdaFields: string[];
  /** Set by `cached()`. The gate calls it last of all. */
  review?: (headers: HeaderMap) => void;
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
 * Wraps any handler of payload 2.0. It rejects requests that did not come through CloudFront. It lets CloudFront cache
 * a response only if CloudFront's cache key covers it and a purge can find it.
 */
export function gate(
  handler: (event: AdmittedEvent, context?: Context, ...rest: unknown[]) => unknown,
  { originSecrets, url, edge, log }: GateOptions,
): (event: AdmittedEvent, context?: Context, ...rest: unknown[]) => Promise<Result> {
  const accepted = originSecrets.map((secret) => Buffer.from(secret));
  const { host } = new URL(url);
  const dropped = createDropLog(log);

  /** Once it forwards one cookie, CloudFront passes every `Set-Cookie`. */
  function allowedCookies(cookies: string[], { cookies: names = [] }: EdgePolicy): string[] {
    const refused = cookies.map(cookieName).filter((name) => !names.includes(name));
    for (const name of refused) dropped.cookie(name);
    return cookies.filter((cookie) => !refused.includes(cookieName(cookie)));
  }

  return async (event, context, ...rest) => {
    // A queue or a schedule may call the same function, and one gated handler may wrap another.
    if (!event?.requestContext?.http || event.freshet) return (await handler(event, context, ...rest)) as Result;

    const { [ORIGIN_SECRET_HEADER]: secret = '', ...headers } = event.headers;
    const { requestId, http } = event.requestContext;
    const offered = Buffer.from(secret);
    if (!accepted.some((each) => each.length === offered.length && nodeCrypto.timingSafeEqual(each, offered))) {
      log.info('direct access refused', { request_id: requestId });
      const detail = 'This API accepts requests only through its CloudFront distribution';
      return problemResult(new Problem(403, 'direct_access', detail), requestId);
    }

    const isCachedLane = !secret.endsWith('.uncached');
    const policy = isCachedLane ? edge : undefined;
    const isRead = http.method === 'GET' || http.method === 'HEAD';
    const lambdaFields = Object.keys(context ?? {}).filter((name) => context?.[name as keyof Context] !== undefined);
    const freshet: Admission = { reads: [], lambdaFields };
    headers.host = host;
    const admitted: AdmittedEvent = {
      ...event,
      headers: watchHeaders(headers, freshet.reads),
      requestContext: { ...event.requestContext, domainName: host, http: watchUserAgent(http, freshet.reads) },
      freshet,
    };
    if (policy && isRead) Object.assign(admitted, keyedQueryOf(event, policy));
    const result = toResult(await inRequest(headers.authorization, () => handler(admitted, context, ...rest)));
    const cookies = policy ? allowedCookies(result.cookies, policy) : result.cookies;
    const sent = result.headers;
    const { connection } = sent;
    for (const name of Object.keys(sent)) if (isHopByHop(name, connection)) delete sent[name];
    if (policy && isRead) dropped.query(event.rawQueryString, policy, sent.location !== undefined);

    freshet.review?.(sent);
    // A purge by tag is not known to reach an error.
    const isError = Number(result.statusCode) >= 400 && !forbidsSharing(sent['cache-control']);
    // CloudFront would keep a `Set-Cookie` and replay it.
    const hasCookie = policy && (result.cookies.length > 0 || event.cookies?.length);
    if (isError || hasCookie || !sent['cache-control']) sent['cache-control'] = PRIVATE;
    if (isRead && !forbidsSharing(sent['cache-control'])) tagOrMarkPrivate(sent, event, policy);
    if (isCachedLane && (isRead || hasCookie)) forbidReplay(sent);
    try {
      return withinLimit({ ...result, cookies });
    } catch (error) {
      log.error('a response was too large', { request_id: requestId, error });
      return problemResult(toProblem(error, log), requestId);
    }
  };
}

function problemResult(problem: Problem, requestId: string): Result {
  const headers = { 'content-type': PROBLEM_TYPE, 'cache-control': asPrivate(PRIVATE), 'x-request-id': requestId };
  return { statusCode: problem.status, headers, body: problemJson(problem, requestId) };
}

/** CloudFront forwards the whole query, because writes need it. A GET must not see parameters outside the cache key. */
function keyedQueryOf(event: APIGatewayProxyEventV2, edge: EdgePolicy): Partial<APIGatewayProxyEventV2> {
  const rawQueryString = keyedQuery(event.rawQueryString, edge.query);
  return { rawQueryString, queryStringParameters: queryParameters(rawQueryString) };
}

/** An event's headers, for a read that `watchHeaders` does not record. */
export function unwatchedHeaders<Headers extends object>(headers: Headers): Headers {
  return (Reflect.get(headers, UNWATCHED) as Headers | undefined) ?? headers;
}

/** Records which headers a wrapper around the handler reads, for `cached()`. */
function watchHeaders(headers: AdmittedEvent['headers'], reads: string[]): AdmittedEvent['headers'] {
  const note = <Value>(name: string | symbol, value: Value): Value => {
    // Copying the headers reads each by its name, which must not pass for a guard's look at one.
    if (typeof name === 'string' && name !== 'toJSON') reads.push(reads.includes('*') ? '*' : name.toLowerCase());
    return value;
  };
  return new Proxy(headers, {
    get: (_, name) => (name === UNWATCHED ? headers : note(name, Reflect.get(headers, name))),
    has: (_, name) => note(name, name in headers),
    getOwnPropertyDescriptor: (_, name) => note(name, Reflect.getOwnPropertyDescriptor(headers, name)),
    ownKeys: () => note('*', Object.keys(headers)),
  });
}

/** The event has the User-Agent in `requestContext.http` as well as in its headers. */
function watchUserAgent(http: Http, reads: string[]): Http {
  return {
    ...http,
    get userAgent(): string {
      reads.push('user-agent');
      return http.userAgent;
    },
  };
}

/** For a response that allows caching. CloudFront would ignore its `Vary`, and serve it to a revoked token. */
function tagOrMarkPrivate(headers: HeaderMap, event: APIGatewayProxyEventV2, edge?: EdgePolicy): void {
  const path = canonicalPath(event.rawPath);
  const unkeyed = edge && members(headers.vary).some((name) => !edgeKeysOn(edge, name));
  if (path && !unkeyed && event.headers.authorization === undefined) {
    const tags = new Set([...edgeTagsOfPath(path), ...members(headers[CACHE_TAG_HEADER])]);
    headers[CACHE_TAG_HEADER] = [...tags].slice(0, MAX_EDGE_TAGS).join(',');
  } else {
    headers['cache-control'] = asPrivate(headers['cache-control']);
  }
}

/** While the API is failing, CloudFront would serve even a private or expired response. This forbids that. */
function forbidReplay(headers: HeaderMap): void {
  const control = headers['cache-control'] ?? '';
  const isUnusable = forbidsSharing(control) || ownSeconds(headers, Date.now()) === 0;
  if (isUnusable && !/stale-if-error=/i.test(control)) headers['cache-control'] = `${control}, ${NEVER_STALE}`;
}

/** Any caller can invent a name, so only this many of each kind are logged. */
const MAX_NAMES = 100;

/** Logs, once for each name, what the gate leaves out and the app may miss. */
interface DropLog {
  cookie(name: string): void;
  /** Most names that are dropped are nobody's concern, such as `utm_source`. */
  query(rawQuery: string | undefined, edge: EdgePolicy, isRedirect: boolean): void;
}

function createDropLog(log: Log): DropLog {
  function once(message: string): (name: string) => void {
    const logged = new Set<string>();
    return (name) => {
      if (logged.has(name) || logged.size >= MAX_NAMES) return;
      logged.add(name);
      log.warn(message, { name });
    };
  }
  const remedy = 'as it is not in `query` of addFunction';
  const lookalike = once(`a query parameter was dropped, ${remedy}. List its exact name, including any brackets`);
  const redirected = once(`a redirect was made without a query parameter, ${remedy}`);

  return {
    cookie: once('a cookie was not set, as its name is not in `cookies` of addFunction'),
    query(rawQuery, { query }, isRedirect) {
      if (!rawQuery) return;
      const keyed = querySpellings(query);
      for (const pair of rawQuery.split('&')) {
        if (keyed.includes(pair.split('=', 1)[0] ?? '')) continue;
        const [name] = new URLSearchParams(pair).keys();
        if (!name) continue;
        if (query.some((each) => stemOf(each) === stemOf(name))) lookalike(name.slice(0, 100));
        else if (isRedirect) redirected(name.slice(0, 100));
      }
    },
  };
}

/** `filter`, `Filter`, `filter[color]` and `filter.color` have one stem. */
function stemOf(name: string): string {
  return name.toLowerCase().replace(/(?<=.)[[.].*/s, '');
}
