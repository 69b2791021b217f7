import { type Lifetime, milliseconds } from '../../time.ts';
import { MAX_LIFETIME } from '../storage/stamps.ts';

/** How long something is cached, and what happens around its expiry. */
export interface LifetimeOptions {
  /**
   * How long the DynamoDB cache stores the result. At most 30 days.
   * @default '1h'
   */
  ttl?: Lifetime;
  /**
   * How long "not found" is cached: `undefined` from a loader, or 404 from a route.
   * @default '10s' for a loader, 0 for a route
   */
  notFoundTtl?: Lifetime;
  /**
   * This long before the result expires, one caller loads it again. Other callers still get the cached result.
   * @default a tenth of its lifetime
   */
  refreshAhead?: Lifetime;
  /**
   * How long an expired result may still be served while one caller loads it again.
   * @default 0
   */
  staleWhileRevalidate?: Lifetime;
  /**
   * How long an expired result may still be served if loading it again fails. An invalidated result is never served.
   * @default 0
   */
  staleIfError?: Lifetime;
  /**
   * On a miss, one caller loads the result while the others wait. After this long, another caller takes over.
   * @default '3s' for a loader. For a route, twice the time that its handler last took, from 1 s to 3 s
   */
  lease?: Lifetime;
}

/** The options in milliseconds. */
export interface Policy {
  ttl: number;
  notFoundTtl: number;
  refreshAhead?: number;
  staleWhileRevalidate: number;
  staleIfError: number;
  lease: number;
  /** How many other fills of its key a caller waits for. If none of them gets stored, it loads for itself. */
  maxWaits: number;
}

export function toPolicy(options: LifetimeOptions): Policy {
  const read = (name: keyof LifetimeOptions, fallback: Lifetime): number =>
    milliseconds(options[name] ?? fallback, name);
  const policy = {
    ttl: read('ttl', 3600),
    notFoundTtl: read('notFoundTtl', 10),
    refreshAhead: options.refreshAhead === undefined ? undefined : read('refreshAhead', 0),
    staleWhileRevalidate: read('staleWhileRevalidate', 0),
    staleIfError: read('staleIfError', 0),
    lease: read('lease', 3),
    maxWaits: 2,
  };
  if (policy.ttl === 0) throw new RangeError('ttl must be more than 0');
  if (Math.max(policy.ttl, policy.notFoundTtl) + staleWindow(policy) > MAX_LIFETIME) {
    throw new RangeError('ttl, with staleWhileRevalidate or staleIfError, must be at most 30 days');
  }
  return policy;
}

export function staleWindow({ staleWhileRevalidate, staleIfError }: Policy): number {
  return Math.max(staleWhileRevalidate, staleIfError);
}

/** Up to a tenth shorter, so that what was filled together does not expire together. */
export function jitter(lifetime: number, random: () => number): number {
  return Math.ceil(lifetime * (1 - random() / 10));
}
