import { SHORT_COPY } from '../../log.ts';
import { USERS_TABLE } from '../filling/dependencies.ts';
import { SHORT_SECONDS } from '../purging/short.ts';
import { MAX_TAG_BYTES } from '../storage/entry.ts';
import { MAX_EDGE_TAGS } from '../tags.ts';
import type { Reason } from './explainer.ts';
import { inputReasons } from './input-reasons.ts';

/** The seconds for which a response that depends on nothing is kept. */
export const NO_DEPENDENCY_SECONDS = 5;

const UNTRACKED =
  'If it reads DynamoDB, read through a client that was passed to cache.track, and keep no result in a module';

export const reasons = {
  ...inputReasons,
  credentials: (): Reason => ({
    detail: 'signed-in',
    cause: 'The request has credentials that no guard has read, and Freshet cannot see what the handler does with them',
    remedy:
      "If all callers get the same answer, give the route scope: 'public', and the handler gets no credentials. Otherwise add any such header but Authorization to `headers` in addFunction or addBehavior, or the edge answers as if it were absent",
    routine: true,
  }),
  unknownCaller: (): Reason => ({
    detail: 'signed-in',
    cause: "The route has scope: 'user', and neither `identify` nor an authorizer of API Gateway says who is asking",
    remedy:
      "Put an authorizer on the route, or give createCache an `identify` that returns an `id`. For Freshet's tokens, use createRuntime()",
  }),
  noPartition: (): Reason => ({
    detail: 'partition',
    cause: "The route's `partition` gave nothing for a request, or something that is not plain data",
    remedy: "Have it return a string, such as the tenant's id",
  }),
  cacheControl: (): Reason => ({
    detail: 'cache-control',
    cause: 'Its own Cache-Control or Expires says private, no-store, no-cache or that it has expired',
    remedy: 'To have it kept, do not set that header',
  }),
  setCookie: (): Reason => ({
    detail: 'set-cookie',
    cause: 'It sets a cookie',
    remedy:
      "To have it kept, set the cookie on another route. Hono's languageDetector sets one unless it has caches: false",
  }),
  nonce: (): Reason => ({
    detail: 'nonce',
    cause: 'Its content security policy has a nonce, which must be new for each response',
    remedy: 'To have it kept, allow scripts by hash or by source',
  }),
  threw: (): Reason => ({
    detail: 'failed',
    cause: 'Something threw while it was being made, so its body may not be whole',
    remedy: 'Mend that error, or catch it in the handler',
  }),
  stream: (): Reason => ({
    detail: 'failed',
    cause: 'Its body is a stream, which may have ended early without an error',
    remedy:
      'To have it kept, answer with the whole text or bytes, or set Content-Length. Lambda sends it in one piece anyway',
  }),
  unreadable: (): Reason => ({
    detail: 'failed',
    cause: 'The handler returned something that API Gateway does not take as a response',
    remedy: 'Give it a statusCode and a body that is a string, or pass the handler with its serialiser to cached()',
  }),
  unwatchable: (cause: string): Reason => ({
    detail: 'failed',
    cause: `Freshet cannot watch requests on this version of Hono or Node: ${cause}`,
    remedy: 'Nothing is cached until that works. Upgrade Freshet, or go back to the versions that you had',
  }),
  failedRead: (table: string): Reason => ({
    detail: 'failed-read',
    cause: `A read of the table ${table} failed, was not waited for, or left keys unprocessed that were not read again`,
    remedy: 'It is kept once all its reads succeed. Send the UnprocessedKeys of a BatchGetItem again',
  }),
  written: (table: string): Reason => ({
    detail: 'write',
    cause: `It wrote to the table ${table}, which a hit would not`,
    remedy: 'To have it kept, make that write in another request',
  }),
  unwatched: (table: string): Reason => ({
    detail: 'unwatched-table',
    cause: `It read the table ${table}, which is not watched, so nothing would invalidate it`,
    remedy:
      table === USERS_TABLE
        ? 'Give what calls users.get() `tags`, and invalidate those in a function of onAccountChange'
        : 'Pass that table to watchTable, or in a test to startFreshet. Or give it `tags`, and invalidate those',
  }),
  noDependency: (): Reason => ({
    message: `a response is kept for only ${NO_DEPENDENCY_SECONDS} s`,
    detail: 'no-dependency',
    cause: 'It read no tracked table and has no tags, so nothing would invalidate it',
    remedy: `${UNTRACKED}. Otherwise give the route \`tags\` or a \`ttl\``,
  }),
  short: (cause: string): Reason => ({
    message: SHORT_COPY,
    detail: 'short',
    cause,
    remedy: `Nothing to do: CloudFront keeps it for ${SHORT_SECONDS} s, which needs no purge. See docs/caching/busy-data.md`,
    routine: true,
  }),
  valueWithNoDependency: (): Reason => ({
    message: 'a cached value depends on nothing',
    detail: 'no-dependency',
    cause: 'Its loader read no tracked table and it has no tags, so it is kept for an hour whatever changes',
    remedy: `${UNTRACKED}, closure or DataLoader. Otherwise give it \`tags\` or a \`ttl\``,
  }),
  unsafeSet: (): Reason => ({
    message: 'a value was deleted in place of being set',
    detail: 'failed-read',
    cause: 'The route or loader that set it had a read fail, its data change, or the cache table fail',
    remedy: 'If it is not made from what was read, set it in a namespace with keepAcrossBuilds: true',
  }),
  madeInRequest: (): Reason => ({
    detail: 'opaque-input',
    cause: 'cached() was called during the request, so its handler may hold that request in a closure',
    remedy: 'Call cached() once, outside any request, and hand values to the handler on the event',
  }),
  tagsTooLarge: (bytes: number): Reason => ({
    detail: 'too-many-tags',
    cause: `Its tags take ${bytes} bytes with their stamps, and the limit is ${MAX_TAG_BYTES}`,
    remedy: 'Use one tag for the whole list, or shorter tags',
  }),
  ownWrite: (): Reason => ({
    detail: 'index-lag',
    cause: 'It reads a global index, and the caller has just written to a table that has one',
    remedy: 'Nothing to do: this caller gets hits again half a minute after their last write',
    routine: true,
  }),
  abandoned: (): Reason => ({
    detail: 'failed',
    cause: 'Earlier middleware, such as a timeout, answered before the handler had finished',
    remedy: 'Give the handler more time, or make it faster',
  }),
  missingTagValue: (): Reason => ({
    detail: 'tag',
    cause: 'A tag holds "undefined", so nothing would invalidate it. `tags` sees only what the handler sees',
    remedy: "Declare the name in the route's `query` or `vary`, and give it a default",
  }),
  tooManyTags: (count: number): Reason => ({
    detail: 'too-many-tags',
    cause: `It has ${count} edge tags, and CloudFront holds ${MAX_EDGE_TAGS}`,
    remedy: 'Use one tag for the whole list, or start those that the edge can do without with #',
    edgeOnly: true,
  }),
  indexLag: (): Reason => ({
    detail: 'index-lag',
    cause: 'It read a global index that may not have caught up with a change',
    remedy: "Nothing to do: it is kept once the table's indexLag has passed",
    edgeOnly: true,
    routine: true,
  }),
  ownValidator: (): Reason => ({
    detail: 'status',
    cause:
      "Middleware answered 304 to an ETag that is not Freshet's, after which an edge may keep outdated tags or an old lifetime",
    remedy: 'To have it kept, leave the ETag to cached()',
    edgeOnly: true,
    routine: true,
  }),
  slowWrapper: (): Reason => ({
    detail: 'changed',
    cause: 'A wrapper round the handler held it up for so long that a purge could overtake it',
    remedy: 'Nothing to do unless that wrapper often takes half a second after the handler',
    edgeOnly: true,
    routine: true,
  }),
  status: (status: number): Reason => ({
    detail: 'status',
    cause: `Its status is ${status}`,
    remedy: "Only a 200 is kept, and at the origin a 404 for the route's `notFoundTtl`",
    routine: true,
  }),
  signedIn: (): Reason => ({
    detail: 'signed-in',
    cause: "The request has a token, and the route's scope is 'anonymous'",
    remedy: "Use scope: 'user' to keep it for each user",
    routine: true,
  }),
  cookie: (): Reason => ({
    detail: 'cookie',
    cause: "The request has one of the function's `cookies`",
    remedy: 'To have it kept for such requests too, serve the route from a function that has no `cookies`',
    routine: true,
  }),
  changed: (): Reason => ({
    detail: 'changed',
    cause: 'Its data changed while it was being made, or it read data whose stamps are not known',
    remedy: 'Nothing to do: the next request fills it',
    routine: true,
  }),
  tableDown: (): Reason => ({
    detail: 'cache-down',
    cause: 'The cache table failed, or was too slow',
    remedy: 'See CacheErrors in docs/operating/runbook.md',
    routine: true,
  }),
};
