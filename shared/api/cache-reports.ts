// What `cache.purge()`, `inspect()` and `stats()` return. `cache.ts` has the same as schemas, for the HTTP API.

/** What a purge did. */
export interface PurgeResult {
  /** How many CloudFront invalidations it requested. */
  edge_items: number;
  /** Why the selector matched nothing. Only the HTTP API and the CLI check that. */
  unmatched?: string | undefined;
}

/** What the DynamoDB cache holds for a URL. Of several header variants, it describes the newest. */
export interface EntryReport {
  /** Whether it holds a shared response. */
  cached: boolean;
  /** The `name` of the cached route, if that is known. */
  route: string | null;
  /** The status of the cached response: 200 or 404. */
  status: number | null;
  /** Whether the route caches a response for each user. Those responses are not described here. */
  per_user: boolean;
  /** The response's tags. */
  tags: string[];
  /** What the handler read through a tracked client, in words. */
  depends_on: string[];
  /** The seconds since the response was stored. */
  age: number | null;
  /** The seconds until it expires. */
  expires_in: number | null;
  /** The size of its body. */
  bytes: number | null;
  /** Why CloudFront caches the response for only 5 seconds. Null if it gets a long-lived copy. */
  short: string | null;
}

/** Requests to the DynamoDB cache. A CloudFront hit is not counted, because it reaches no function. */
export interface CacheUsage {
  /** Requests that got a stored response. */
  hits: number;
  /** Requests that ran the handler. */
  misses: number;
  /** The hits and misses that CloudFront got as 5-second copies. */
  short_copies: number;
  /** From 0 to 1, or null if there were no requests. */
  hit_rate: number | null;
  /** The mean time of a miss, in milliseconds. */
  fill_ms: number | null;
}

/** The DynamoDB cache's hits and misses, this month's CloudFront invalidations, and the purge budget. */
export interface StatsReport extends CacheUsage {
  /** The start of the period, in ISO 8601. */
  since: string;
  /** The figures for each cached route. */
  routes: (CacheUsage & { route: string })[];
  /** The figures in five-minute steps. */
  series: (CacheUsage & { time: string })[];
  /** This month's invalidations: those billed, those that were not needed, and their cost at list price. */
  cloudfront: { month: string; billed_items: number; skipped_items: number; cost_usd: number };
  /**
   * How many invalidations the budget can hold and has left, and the tables and tags that are over their share.
   * Null if `purgeBudget` is `Infinity`.
   */
  purge_budget: { size: number; left: number; short: string[] } | null;
}
