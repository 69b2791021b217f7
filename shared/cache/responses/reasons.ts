import { SHORT_COPY } from '../../log.ts';
import { USERS_TABLE } from '../filling/dependencies.ts';
import { SHORT_SECONDS } from '../purging/short.ts';
import { MAX_TAG_BYTES } from '../storage/entry.ts';
import { MAX_EDGE_TAGS } from '../tags.ts';
import type { Reason } from './explainer.ts';
import { CLOUDFRONT_HEADERS, inputReasons } from './input-reasons.ts';

/** How long a response is cached if nothing could invalidate it. */
export const NO_DEPENDENCY_SECONDS = 5;

const UNTRACKED =
  'If it reads DynamoDB, use a client that was passed to cache.track(), and do not reuse results from a module variable';

/** What the log says when a response or value is not cached. docs/reference/cache-status.md lists each `detail`. */
export const reasons = {
  ...inputReasons,
  credentials: (): Reason => ({
    detail: 'signed-in',
    cause:
      'The request has credentials (a token, an API key or any cookie) that no auth middleware has read. Freshet cannot see what the handler does with them',
    remedy: `If every caller gets the same response, add scope: 'public' to the route. The handler then gets no credentials, and the DynamoDB cache serves such requests, though CloudFront still does not. Otherwise, if callers sign in with a header of your own, add it to ${CLOUDFRONT_HEADERS}`,
    routine: true,
  }),
  unknownCaller: (): Reason => ({
    detail: 'signed-in',
    cause: "The route has scope: 'user', but neither `identify` nor an API Gateway authorizer identified the caller",
    remedy:
      "Put an authorizer on the route, or pass createCache() an `identify` that returns an `id`. For Freshet's own tokens, use createRuntime()",
  }),
  noPartition: (): Reason => ({
    detail: 'partition',
    cause: "The route's `partition` function returned nothing, or something that is not plain data",
    remedy: "Return a string, such as the tenant's id",
  }),
  cacheControl: (): Reason => ({
    detail: 'cache-control',
    cause: "The response's own Cache-Control or Expires header says private, no-store, no-cache or already expired",
    remedy: 'To cache the response, do not set that header',
  }),
  setCookie: (): Reason => ({
    detail: 'set-cookie',
    cause: 'The response sets a cookie',
    remedy:
      "To cache the response, set the cookie on another route. Hono's languageDetector sets a cookie unless you pass it caches: false",
  }),
  nonce: (): Reason => ({
    detail: 'nonce',
    cause: "The response's Content-Security-Policy has a nonce, which must be new for each response",
    remedy: 'To cache the response, allow scripts by hash or by source instead',
  }),
  threw: (): Reason => ({
    detail: 'failed',
    cause: 'The handler or a middleware threw an error, so the body may be incomplete',
    remedy: 'Fix that error, or catch it in the handler',
  }),
  stream: (): Reason => ({
    detail: 'failed',
    cause: 'The body is a stream, which may have ended early without an error',
    remedy:
      'To cache the response, return the complete text or bytes, or set Content-Length. Lambda sends the body in one piece anyway',
  }),
  unreadable: (): Reason => ({
    detail: 'failed',
    cause: 'The handler returned something that API Gateway does not accept as a response',
    remedy:
      'Return a statusCode and a string body. If a wrapper serialises the result, put that wrapper inside cached() too',
  }),
  unwatchable: (cause: string): Reason => ({
    detail: 'failed',
    cause: `On this version of Hono or Node, Freshet cannot see what code reads from a request: ${cause}`,
    remedy: 'No response is cached until this is fixed. Upgrade Freshet, or go back to your earlier Hono and Node',
  }),
  failedRead: (table: string): Reason => ({
    detail: 'failed-read',
    cause: `A read of the table ${table} failed, was not awaited, or returned UnprocessedKeys that were not read again`,
    remedy: 'The result is cached once all its reads succeed. Await each read, and retry any UnprocessedKeys',
  }),
  written: (table: string): Reason => ({
    detail: 'write',
    cause: `The handler or loader wrote to the table ${table}, and a cache hit would skip that write`,
    remedy: 'To cache the result, make that write in another request',
  }),
  unwatched: (table: string): Reason => ({
    detail: 'unwatched-table',
    cause: `The handler or loader read the table ${table}, which is not watched, so a change would not clear the cache`,
    remedy:
      table === USERS_TABLE
        ? 'Give `tags` to the route or value that calls users.get(), and invalidate those tags in an onAccountChange function'
        : 'Pass that table to watchTable (in a test, to startFreshet). Or give the route or value `tags`, and invalidate them after each write',
  }),
  noDependency: (): Reason => ({
    message: `a response is cached for only ${NO_DEPENDENCY_SECONDS} s`,
    detail: 'no-dependency',
    cause:
      'The handler read nothing through a tracked client and the route has no tags, so a change would not clear the cache',
    remedy: `${UNTRACKED}. Otherwise give the route \`tags\` or a \`ttl\``,
  }),
  short: (cause: string): Reason => ({
    message: SHORT_COPY,
    detail: 'short',
    cause,
    remedy: `Nothing to do: CloudFront caches the response for ${SHORT_SECONDS} s, which needs no paid invalidation. See docs/caching/busy-data.md`,
    routine: true,
  }),
  valueWithNoDependency: (): Reason => ({
    message: 'a cached value depends on nothing',
    detail: 'no-dependency',
    cause:
      'The loader read nothing through a tracked client and the value has no tags, so it is cached for an hour even if its data changes',
    remedy: `${UNTRACKED}, closure or DataLoader. Otherwise give the value \`tags\` or a \`ttl\``,
  }),
  unsafeSet: (): Reason => ({
    message: 'a value was deleted in place of being set',
    detail: 'failed-read',
    cause:
      'In the cached route or loader that set the value, a read failed, the data changed, or the cache table failed. So the value may be wrong',
    remedy: 'If the value does not depend on those reads, set it in a namespace with keepAcrossBuilds: true',
  }),
  madeInRequest: (): Reason => ({
    detail: 'opaque-input',
    cause: "cached() was called during the request, so the handler may use that request's data through a closure",
    remedy: 'Call cached() once, outside any request, and pass values to the handler on the event',
  }),
  tagsTooLarge: (bytes: number): Reason => ({
    detail: 'too-many-tags',
    cause: `The tags take ${bytes} bytes to store, and the limit is ${MAX_TAG_BYTES}`,
    remedy: 'Use one tag for the whole list, or shorter tags',
  }),
  ownWrite: (): Reason => ({
    detail: 'index-lag',
    cause: 'The handler reads a global secondary index, and this caller has just written to a table with such an index',
    remedy: 'Nothing to do: this caller gets cache hits again 30 s after their last write',
    routine: true,
  }),
  abandoned: (): Reason => ({
    detail: 'failed',
    cause: 'Middleware before cached(), such as a timeout, responded before the handler had finished',
    remedy: 'Give the handler more time, or make it faster',
  }),
  missingTagValue: (): Reason => ({
    detail: 'tag',
    cause:
      'A tag contains "undefined", so nothing would invalidate it. The `tags` function sees only what is in the cache key',
    remedy: "List the query parameter or header in the route's `query` or `vary`, and give it a default",
  }),
  tooManyTags: (count: number): Reason => ({
    detail: 'too-many-tags',
    cause: `The response needs ${count} CloudFront cache tags, and CloudFront allows ${MAX_EDGE_TAGS}`,
    remedy: 'Use one tag for the whole list. Or start a tag with # if a change to it need not clear CloudFront',
    edgeOnly: true,
  }),
  indexLag: (): Reason => ({
    detail: 'index-lag',
    cause:
      'The handler read a global secondary index that may lag. Its partition changed recently, or was read for the first time',
    remedy: "Nothing to do: CloudFront caches the response once the table's indexLag has passed",
    edgeOnly: true,
    routine: true,
  }),
  ownValidator: (): Reason => ({
    detail: 'status',
    cause:
      'Middleware responded with 304 to an ETag that Freshet did not set. CloudFront might then keep outdated tags or an old lifetime',
    remedy: 'To cache the response at CloudFront, let cached() set the ETag',
    edgeOnly: true,
    routine: true,
  }),
  slowWrapper: (): Reason => ({
    detail: 'changed',
    cause: 'A wrapper around the handler delayed the response so long that it could reach CloudFront after a purge',
    remedy: 'Nothing to do, unless that wrapper often takes half a second after the handler returns',
    edgeOnly: true,
    routine: true,
  }),
  status: (status: number): Reason => ({
    detail: 'status',
    cause: `The response's status is ${status}`,
    remedy: 'Freshet caches only a 200. If the route has a `notFoundTtl`, the DynamoDB cache also stores a 404',
    routine: true,
  }),
  signedIn: (): Reason => ({
    detail: 'signed-in',
    cause: "The request has a token, and the route's scope is 'anonymous'",
    remedy: "To cache a response for each user, use scope: 'user'",
    routine: true,
  }),
  cookie: (): Reason => ({
    detail: 'cookie',
    cause: 'The request has a cookie that is listed in `cookies` in addFunction',
    remedy: 'To cache such requests too, serve the route from a function that has no `cookies`',
    routine: true,
  }),
  changed: (): Reason => ({
    detail: 'changed',
    cause: 'The data changed while the handler ran, or Freshet could not check whether it had',
    remedy: 'Nothing to do: the next request caches the response',
    routine: true,
  }),
  tableDown: (): Reason => ({
    detail: 'cache-down',
    cause: 'The cache table failed, or was too slow',
    remedy: 'See CacheErrors in docs/operating/runbook.md',
    routine: true,
  }),
};
