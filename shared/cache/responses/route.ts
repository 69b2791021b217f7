import { type EdgePolicy, NO_EDGE } from '../../http/edge.ts';
import { type Lifetime, milliseconds } from '../../time.ts';
import { type LifetimeOptions, type Policy, toPolicy } from '../filling/policy.ts';
import type { DeclaredQuery } from '../purging/subject.ts';
import type { Reason } from './explainer.ts';

/** `Request` is what `tags`, `key` and `partition` are called with: Hono's context, or Lambda's event. */
export interface CacheRouteOptions<Request> extends LifetimeOptions {
  /** Names the route in purges and statistics. */
  name: string;
  /**
   * How long the origin keeps it, at most 30 days. With 0 only the edge does, and is still purged.
   * @default '1h', or '5s' if the stack watches a table and the response has no tag and read no tracked table
   */
  ttl?: Lifetime;
  /** The tags known before any data is read. Add others with `cache.dependOn`. */
  tags?: readonly string[] | ((request: Request) => readonly string[]);
  /**
   * `public`: one response for all, and the handler is not told who asks. `anonymous`: cached only for
   * requests without a token. `user`: needs a token, and is kept for each user, at the origin alone.
   * @default as `public`, but a mounted or plain handler gets credentials that no guard has read, and is then not cached
   */
  scope?: 'public' | 'anonymous' | 'user';
  /**
   * The query names that the handler reads, as a list or with their defaults. It sees no others.
   * @default all of the function's
   */
  query?: readonly string[] | DeclaredQuery;
  /** The request headers that the handler reads. It sees no others. */
  vary?: readonly string[];
  /**
   * What cannot change this route's answer: headers and query names that earlier middleware reads, as a logger reads
   * `user-agent`, and variables such as a shared client. Without this, they keep the response out of a cache.
   * `*` stands for every read of the request, and for no variable.
   */
  harmless?: readonly string[];
  /**
   * Replaces the query and headers in the origin's key, so that equivalent requests share an entry. A name that the
   * handler reads and this does not stays in the key.
   */
  key?: (request: Request) => string;
  /**
   * Adds its result, such as a tenant's id, to the origin's key. It sees the whole request, and the handler sees what it
   * read. A request for which it gives nothing is not cached. CloudFront stores nothing of such a route.
   */
  partition?: (request: Request) => Partition | Promise<Partition>;
  /**
   * How long CloudFront keeps the response, at most the stack's `cache.edgeLifetime`. 0 keeps it out.
   * @default that lifetime, or what is left of `ttl` if that is shorter
   */
  edgeTtl?: Lifetime;
  /**
   * How long after the edge fetched the response browsers may reuse it unasked. They cannot be purged.
   * @default the response's own `max-age`, or 0
   */
  browserTtl?: Lifetime;
}

/** Plain data. */
type Partition = string | number | object | null | undefined;

/** A route's options, checked. */
export interface Route extends Pick<CacheRouteOptions<never>, 'name' | 'scope'> {
  /** Undefined for all that its function gets. */
  query?: DeclaredQuery;
  /** These two are in lower case. */
  vary: string[];
  harmless: string[];
  isPartitioned: boolean;
  policy: Policy;
  /** Whether its author chose these. */
  hasTtl: boolean;
  hasLease: boolean;
  edgeSeconds: number;
  /** Whether the edge's copy must expire no later than the origin's. */
  edgeFollowsOrigin: boolean;
  browserSeconds?: number;
  /** The origin keeps nothing, and `policy` has the edge's lifetime. */
  edgeAlone: boolean;
  /** Why this instance caches nothing of it, if its adapter has found that it cannot do so safely. */
  refusal?: Reason;
  /** Its last good fill in this instance, by which the next saves round trips. */
  lastFill?: { tags: string[]; milliseconds: number };
  /** Whether the last that this instance made for an anonymous request went to the edge. */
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
  /** What keeps every response from the edge, if anything. */
  const originOnly = scope === 'user' ? "scope: 'user'" : isPartitioned ? '`partition`' : undefined;
  // Behind `FreshetCache`, each request says what the edge keys on.
  const hasFixedKey = edge !== NO_EDGE && !edge.proof;

  const query = Array.isArray(options.query) ? withoutDefaults(options.query) : (options.query as Route['query']);
  for (const one of Object.keys(query ?? {})) {
    if (hasFixedKey && !edge.query.includes(one)) {
      refuse(
        `reads the query parameter "${one}", which is not in CloudFront's cache key. Add it to \`query\` in addFunction`,
      );
    }
  }
  const vary = (options.vary ?? []).map((header) => header.toLowerCase()).sort();
  for (const header of vary) {
    if (header === 'authorization')
      refuse('varies on "authorization". To cache a response for each user, use scope: \'user\' instead');
    if (hasFixedKey && !originOnly && !edge.headers.includes(header)) {
      refuse(
        `varies on the header "${header}", which is not in CloudFront's cache key. Add it to \`headers\` in addFunction`,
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
