/** What the constructs and the `freshet` CLI must agree on. */

/** A part of the logical id of the stack output that holds a `CacheOutput`, as JSON. */
export const CACHE_OUTPUT = 'CacheAccess';

/** All that it takes to purge or inspect a cache with AWS credentials. */
export interface CacheOutput {
  cache: string;
  purges: string;
  build: string;
  /** As text, since JSON has no `Infinity`. */
  purgeBudget?: string;
  hasEdge: boolean;
}

/** Starts the id of the construct that holds a `FreshetCache`'s parts in a stack other than its own. */
export const ELSEWHERE_ID = 'FreshetCacheParts';
