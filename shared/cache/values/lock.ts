import { succeeded } from '../../dynamo/errors.ts';
import { ABSENT } from '../../dynamo/expressions.ts';
import { digest, randomId } from '../../ids.ts';
import { epochSeconds, type Lifetime, milliseconds } from '../../time.ts';
import type { CacheContext } from '../context.ts';

/** Options for `cache.lock()`. */
export interface LockOptions {
  /**
   * How long after `acquire()` the lock releases itself, in case its owner crashes.
   * @default '30s'
   */
  ttl?: Lifetime;
  /**
   * Pass an earlier lock's `owner` to extend or release it from another request.
   * @default a new random owner
   */
  owner?: string;
}

/** A lock that all function instances share. Its methods throw if the cache table is down. */
export interface Lock {
  /** Identifies the holder. Pass it to `cache.lock()` to extend or release the lock from another request. */
  readonly owner: string;
  /** Takes the lock, or extends it if this owner holds it. Resolves to false, without waiting, if another owner holds it. */
  acquire(): Promise<boolean>;
  /** Releases the lock. Resolves to false if this owner did not hold it, for example because it had expired. */
  release(): Promise<boolean>;
}

/** Locks belong to no build and carry no tag: neither a deployment nor a purge frees one. */
export function createLock({ table, clock }: CacheContext, name: string, options: LockOptions = {}): Lock {
  const { ttl = 30, owner = randomId() } = options;
  const lifetime = milliseconds(ttl, 'ttl');
  const key = { pk: `lock#${digest(JSON.stringify(name))}`, sk: 'lock' };
  return {
    owner,
    acquire() {
      const now = clock.now();
      const item = { ...key, owner, held_until: now + lifetime, expires_at: epochSeconds(now + lifetime) + 1 };
      const condition = `${ABSENT} OR #held_until <= :now OR #owner = :owner`;
      return succeeded(table.put(item, { condition, values: { now, owner } }));
    },
    release() {
      // Marked and not deleted, so that the SDK's retry after a lost reply finds its own release.
      const update = 'SET #held_until = :never, #release = :release';
      const condition = '#owner = :owner AND (#held_until > :now OR #release = :release)';
      const values = { owner, now: clock.now(), never: 0, release: randomId() };
      return succeeded(table.update(key, { update, condition, values }));
    },
  };
}
