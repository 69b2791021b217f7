import { type EdgePolicy, NO_EDGE } from '../../http/edge.ts';
import { type Lifetime, milliseconds } from '../../time.ts';
import { type LifetimeOptions, type Policy, toPolicy } from '../filling/policy.ts';
import type { DeclaredQuery } from '../purging/subject.ts';
import type { Reason } from './explainer.ts';

/** Options for `cached()`. `tags`, `key` and `partition` get a `Request`: Hono's context, or Lambda's event. */
export interface CacheRouteOptions<Request> extends LifetimeOptions {
  /** Names the route in purges, statistics and the log. Use 1 to 100 letters, digits or `_.:-`. */
  name: string;
  /**
   * How long the DynamoDB cache stores the response. At most 30 days. With 0, only CloudFront caches the response,
   * and a change still clears it there.
   * @default '1h'. If the stack watches a table, '5s' for a response with no tags and no tracked reads
   */
  ttl?: Lifetime;
  /** Invalidating any of these tags clears the response. To add tags while the handler runs, call `cache.dependOn()`. */
  tags?: readonly string[] | ((request: Request) => readonly string[]);
  /**
   * Who shares a cached response.
   * - `public`: every caller gets the same response, and the handler does not see who the caller is.
   * - `anonymous`: only requests without a token use the cache.
   * - `user`: the caller must be signed in. Each user's response is cached separately, in DynamoDB only.
   * @default like `public`, with one exception. If a request has credentials that no auth middleware has read, a
   * mounted or plain handler gets them, and its response is not cached
   */
  scope?: 'public' | 'anonymous' | 'user';
  /**
   * The query parameters that the handler reads: a list of names, or an object with each name's default (null for
   * no default). They are part of the cache key, and the handler sees no others.
   * @default every query parameter that reaches the function
   */
  query?: readonly string[] | Record<string, string | null>;
  /**
   * The request headers that the handler reads. They are part of the cache key. A Hono handler sees no others.
   * If a plain handler reads another header, its response is not cached.
   */
  vary?: readonly string[];
  /**
   * Headers, query parameters and variables that cannot change the response or who may see it. Examples are a
   * `user-agent` that a logger reads, and a shared client in a variable. Unless you list them here, their use can stop
   * the response from being cached. `*` covers every header and query parameter, but no variable.
   */
  harmless?: readonly string[];
  /**
   * Returns a string that replaces the query and headers in the DynamoDB cache key, so that equivalent requests share
   * a response. If the handler reads a query parameter or header that this function does not, that stays in the key.
   */
  key?: (request: Request) => string;
  /**
   * Returns plain data, such as a tenant's id, to add to the DynamoDB cache key. This function sees the whole request, and
   * the handler sees the parts that it read. If it returns nothing, the response is not cached. CloudFront never caches
   * a route that has a `partition`.
   */
  partition?: (request: Request) => unknown;
  /**
   * How long CloudFront caches the response. At most the stack's `cache.edgeLifetime`. With 0, CloudFront does not cache it.
   * @default `cache.edgeLifetime`, or what is left of `ttl` if that is shorter
   */
  edgeTtl?: Lifetime;
  /**
   * How long browsers may reuse the response without a request, counted from when CloudFront fetched it.
   * Nothing can purge a browser's cache.
   * @default the response's own `max-age`, or 0
   */
  browserTtl?: Lifetime;
}

/** A route's options, checked. */
export interface Route extends Pick<CacheRouteOptions<never>, 'name' | 'scope'> {
  /** Undefined means every query parameter that reaches the function. */
  query?: DeclaredQuery;
  /** These two are in lower case. */
  vary: string[];
  harmless: string[];
  isPartitioned: boolean;
  policy: Policy;
  /** Whether `ttl` and `lease` were given. */
  hasTtl: boolean;
  hasLease: boolean;
  edgeSeconds: number;
  /** Whether CloudFront's copy must expire no later than the entry in DynamoDB. */
  edgeFollowsOrigin: boolean;
  browserSeconds?: number;
  /** With `ttl: 0`. Nothing is stored in DynamoDB, and `policy` has CloudFront's lifetime. */
  edgeAlone: boolean;
  /** Set when the adapter finds that caching the route is unsafe. This instance then stops caching it. */
  refusal?: Reason;
  /** The last successful fill in this instance. Expecting the same tags again saves round trips. */
  lastFill?: { tags: string[]; milliseconds: number };
  /** Whether CloudFront could cache the last response that this instance made for an anonymous request. */
  lastWentToEdge?: boolean;
}

export function toRoute(options: CacheRouteOptions<never>, edge: EdgePolicy): Route {
  const { name, scope, harmless = [], edgeTtl, browserTtl } = options;
  if (typeof name !== 'string' || !/^[\w.:-]{1,100}$/.test(name)) {
    throw new TypeError(
      `A cached route's name must be 1 to 100 letters, digits or _.:- and not ${JSON.stringify(name)}`,
    );
  }
  const refuse = (reason: string): never => {
    throw new TypeError(`The cached route "${name}" ${reason}`);
  };
  if (![undefined, 'public', 'anonymous', 'user'].includes(scope))
    refuse(`has the scope "${scope}". Use public, anonymous or user`);

  if (options.partition !== undefined && typeof options.partition !== 'function') {
    refuse('needs a function of the request as its `partition`');
  }
  const isPartitioned = options.partition !== undefined;
  /** The option that keeps every response out of CloudFront, if any. */
  const originOnly = scope === 'user' ? "scope: 'user'" : isPartitioned ? '`partition`' : undefined;
  // Behind `FreshetCache`, each request says what the edge keys on.
  const hasFixedKey = edge !== NO_EDGE && !edge.proof;

  const query = Array.isArray(options.query) ? withoutDefaults(options.query) : (options.query as Route['query']);
  for (const one of Object.keys(query ?? {})) {
    if (hasFixedKey && !edge.query.includes(one)) {
      refuse(
        `reads the query parameter "${one}", which is not in CloudFront's cache key. Add it to \`query\` in addFunction (in a test, in startFreshet)`,
      );
    }
  }
  const vary = (options.vary ?? []).map((header) => header.toLowerCase()).sort();
  for (const header of vary) {
    if (header === 'authorization')
      refuse('varies on "authorization". To cache a response for each user, use scope: \'user\' instead');
    if (hasFixedKey && !originOnly && !edge.headers.includes(header)) {
      refuse(
        `varies on the header "${header}", which is not in CloudFront's cache key. Add it to \`headers\` in addFunction (in a test, in startFreshet)`,
      );
    }
  }
  if (!Array.isArray(harmless) || harmless.some((one) => typeof one !== 'string')) {
    refuse('needs a list of names in `harmless`');
  }
  const edgeSeconds = Math.min(Math.floor(milliseconds(edgeTtl ?? edge.maxSeconds, 'edgeTtl') / 1000), edge.maxSeconds);
  const edgeAlone = options.ttl !== undefined && milliseconds(options.ttl, 'ttl') === 0;
  if (edgeAlone && (originOnly || edgeSeconds === 0)) {
    refuse(`has ttl: 0 and ${originOnly ?? 'no time at CloudFront'}, so no cache would store it`);
  }
  return {
    name,
    scope,
    query,
    vary,
    harmless: harmless.map((name) => name.toLowerCase()),
    isPartitioned,
    policy: toPolicy({ ...options, notFoundTtl: options.notFoundTtl ?? 0, ...(edgeAlone && { ttl: edgeSeconds }) }),
    hasTtl: options.ttl !== undefined,
    hasLease: options.lease !== undefined,
    edgeSeconds,
    edgeAlone,
    edgeFollowsOrigin: edgeTtl === undefined,
    browserSeconds: browserTtl === undefined ? undefined : Math.floor(milliseconds(browserTtl, 'browserTtl') / 1000),
  };
}

export function withoutDefaults(names: Iterable<string>): DeclaredQuery {
  return Object.fromEntries([...names].map((name) => [name, null]));
}

/** Whether the route has declared a read of the request harmless: a header, or a `?name` of the query. */
export function isHarmless({ harmless }: Route, name: string): boolean {
  return harmless.includes('*') || harmless.includes(name.replace(/^\?/, '').toLowerCase());
}
