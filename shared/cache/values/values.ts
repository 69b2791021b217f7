import { ConditionFailed } from '../../dynamo/errors.ts';
import { digest, randomId, sortableId } from '../../ids.ts';
import { epochSeconds } from '../../time.ts';
import { type CacheContext, tolerate } from '../context.ts';
import { currentFill, type Fill, failedReadOf, inherit, noteUseOf } from '../filling/dependencies.ts';
import { type LifetimeOptions, toPolicy } from '../filling/policy.ts';
import { type Loaded, readThrough } from '../filling/read-through.ts';
import { dependsOnNothing, whyNotByData } from '../responses/cacheable.ts';
import type { Explainer } from '../responses/explainer.ts';
import { reasons } from '../responses/reasons.ts';
import { type Cached, type Entry, type Head, MAX_TAG_BYTES, tagBytes } from '../storage/entry.ts';
import { type Lookup, lookUp, type Wanted } from '../storage/entry-reader.ts';
import { type StoreOptions, stillFilling, store, unchanged } from '../storage/entry-writer.ts';
import { entryId, headKey } from '../storage/layout.ts';
import { checkTags, isDerived } from '../tags.ts';
import { trackedWrites } from '../tracking/tracker.ts';
import { addTo, receiptOf } from './counter.ts';
import { argumentsKey, decode, encode, type Stored } from './value-format.ts';

/** Options for storing a value. */
export interface SetOptions extends Pick<LifetimeOptions, 'ttl'> {
  /** Invalidating any of these tags removes the value. */
  tags?: readonly string[];
}

/** Options for `cache.getOrSet()`. */
export interface LoadOptions extends LifetimeOptions, SetOptions {}

/** Options for `cache.memoize()`. */
export interface MemoizeOptions<Args extends unknown[]> extends LifetimeOptions {
  /** Part of the cache key. Give each memoized function its own name. */
  name: string;
  /** Invalidating any of these tags removes the result. A function gets the memoized function's arguments. */
  tags?: readonly string[] | ((...args: Args) => readonly string[]);
}

/**
 * A key-value cache in DynamoDB. A value can be bytes or anything that JSON can hold. Only `undefined` means a miss.
 * When the cache table is down, reads miss, loaders run, and writes throw.
 */
export interface Values {
  /** Resolves to the cached value, or to `undefined` on a miss. */
  get<Value>(key: string): Promise<Stored<Value> | undefined>;
  /** Resolves to the cached values, in the order of `keys`. */
  getMany<Value>(keys: readonly string[]): Promise<(Stored<Value> | undefined)[]>;
  /**
   * Stores a value, and replaces any value that the key has.
   * @throws TypeError if the value is `undefined`, or contains something that JSON would lose, such as a `Map`.
   * @throws RangeError if the value compresses to more than 384 KiB.
   */
  set(key: string, value: unknown, options?: SetOptions): Promise<void>;
  /** `set()` for several values. It is not atomic. */
  setMany(entries: Iterable<readonly [key: string, value: unknown]>, options?: SetOptions): Promise<void>;
  /** Stores the value only if the key has none. Resolves to whether it did. */
  add(key: string, value: unknown, options?: SetOptions): Promise<boolean>;
  /** Removes a value, if there is one. */
  delete(key: string): Promise<void>;
  /** `delete()` for several keys. It is not atomic. */
  deleteMany(keys: readonly string[]): Promise<void>;
  /**
   * Adds `by` (1 by default) to a counter atomically, and resolves to the sum. `options` apply only to a new counter.
   * @throws TypeError if `by` or the cached value is not a whole number.
   */
  increment(key: string, by?: number, options?: SetOptions): Promise<number>;
  /**
   * Resolves to the cached value. On a miss it calls `load` and caches the result, while callers in all other instances
   * wait. `load` must use consistent reads, or it may cache old data. A tracked client does that for you.
   */
  getOrSet<Value>(key: string, load: () => Value | Promise<Value>, options?: LoadOptions): Promise<Stored<Value>>;
  /**
   * Returns a function that caches the results of `load` by its arguments, as `getOrSet()` does by a key.
   * The arguments must be primitives, dates, arrays or plain objects.
   */
  memoize<Args extends unknown[], Value>(
    load: (...args: Args) => Value | Promise<Value>,
    options: MemoizeOptions<Args>,
  ): (...args: Args) => Promise<Stored<Value>>;
  /**
   * Removes the cached value, calls `write` to update your data, and caches what it returns. Nothing is cached if two
   * writers overlap, or if `write` writes to a watched table through a tracked client.
   * @throws If the old value cannot be removed. `write` is then not called.
   */
  writeThrough<Value>(key: string, write: () => Promise<Value>, options?: SetOptions): Promise<Value>;
}

/** What keeps one set of values apart from others, and the tags that all of them carry. */
interface Scope {
  name: string[];
  tags: string[];
  /** Kept across builds. */
  lasting: boolean;
}

const SETS_AT_ONCE = 25;

export function createValues(context: CacheContext & Explainer, scope: Scope): Values {
  const { table, allowance, clock } = context;

  function want(key: string | string[], tags: readonly string[] = []): Wanted {
    const { name, lasting } = scope;
    return {
      id: entryId(lasting ? null : context.build, name, key),
      tags: [...scope.tags, ...checkTags(tags)],
      lasting,
    };
  }

  function wantKey(key: string, tags?: readonly string[]): Wanted {
    if (typeof key !== 'string') throw new TypeError(`A cache key must be a string, not ${typeof key}`);
    return want(key, tags);
  }

  async function lookUpOne(wanted: Wanted): Promise<Lookup> {
    return (await lookUp(context, [wanted]))[0] as Lookup;
  }

  /** A cached "not found" has no bytes, and is no value. */
  function fresh(lookup: Lookup | undefined): Cached | undefined {
    const cached = lookup?.cached;
    return cached && cached.entry.freshUntil > clock.now() && cached.bytes.length > 0 ? cached : undefined;
  }

  function put(
    id: string,
    lookup: Lookup,
    value: unknown,
    options: SetOptions,
    condition?: StoreOptions,
    source?: Fill,
  ): Promise<boolean> {
    if (value === undefined) throw new TypeError('undefined cannot be cached: it means a cache miss. Use null instead');
    const bytes = encode(value);
    const storedAt = clock.now();
    const provisional = source?.provisional;
    const freshUntil = Math.min(
      storedAt + toPolicy({ ttl: options.ttl }).ttl,
      provisional ? source.freshUntil : Infinity,
    );
    const derived = [...(source?.stamps ?? [])].filter(([tag]) => isDerived(tag));
    const entry: Entry = {
      digest: digest(bytes),
      size: bytes.length,
      stamps: [...lookup.stamps, ...derived],
      indexed: source?.indexed,
      provisional,
      mark: lookup.mark,
      storedAt,
      freshUntil,
      usableUntil: freshUntil,
    };
    if (tagBytes(entry) > MAX_TAG_BYTES) throw new RangeError(reasons.tagsTooLarge(tagBytes(entry)).cause);
    return store(context, id, { entry, bytes }, { ...condition, mustFit: true });
  }

  async function load<Value>(
    wanted: Wanted,
    loader: () => Value | Promise<Value>,
    options: LifetimeOptions & { name?: string },
  ): Promise<Stored<Value>> {
    const loadBytes = async (): Promise<Loaded> => {
      const value = await loader();
      return { bytes: encode(value), notFound: value === undefined };
    };
    const tagged = wanted.tags.length > scope.tags.length;
    const outcome = await readThrough(context, {
      ...wanted,
      policy: toPolicy(options),
      tagged,
      load: loadBytes,
    });
    const name = options.name ?? 'a cached value';
    const reason = whyNotByData(outcome);
    if (reason) context.explain(name, reason);
    else if (context.watchesTables && options.ttl === undefined && outcome.source === 'miss' && outcome.sound) {
      if (dependsOnNothing(outcome.entry, scope.tags)) context.explain(name, reasons.valueWithNoDependency());
    }
    await (reason ? outcome.discard() : outcome.save());
    noteUseOf(outcome.entry.stamps);
    return decode(outcome.bytes) as Stored<Value>;
  }

  const values: Values = {
    get: async <Value>(key: string) => (await values.getMany<Value>([key]))[0],

    async getMany<Value>(keys: readonly string[]) {
      const wanted = keys.map((key) => wantKey(key));
      const looking = (): Promise<Lookup[]> => lookUp(context, wanted);
      // State such as a cart has no source to fall back on, so a slow table is waited for.
      const lookups = await (scope.lasting ? tolerate(context, looking()) : allowance.optional(looking));
      return keys.map((_, index) => {
        const cached = fresh(lookups?.[index]);
        inherit(cached?.entry ?? lookups?.[index] ?? { sound: false });
        noteUseOf(cached?.entry.stamps ?? []);
        return cached && (decode(cached.bytes) as Stored<Value>);
      });
    },

    set: (key, value, options) => values.setMany([[key, value]], options),

    async setMany(entries, options = {}) {
      const all = [...new Map(entries)].map(([key, value]) => ({ ...wantKey(key, options.tags), value }));
      // A value that is set during a fill probably depends on that fill's reads, unless it is lasting state.
      const source = scope.lasting ? undefined : currentFill();
      // What is made from a failed read, or from one whose stamps are unknown, must not outlive the request.
      if (source && (!source.sound || failedReadOf(source))) {
        context.explain('a cached value', reasons.unsafeSet());
        return table.deleteMany(all.map(({ id }) => headKey(id)));
      }
      for (let start = 0; start < all.length; start += SETS_AT_ONCE) {
        const batch = all.slice(start, start + SETS_AT_ONCE);
        const lookups = await lookUp(context, batch);
        await Promise.all(
          batch.map(async ({ id, value }, index) => put(id, lookups[index] as Lookup, value, options, {}, source)),
        );
      }
    },

    add(key, value, options = {}) {
      const storeId = randomId();
      return table.optimistically(async () => {
        const wanted = wantKey(key, options.tags);
        const lookup = await lookUpOne(wanted);
        // The write was done, its reply was lost, and the SDK's retry met the value.
        if (lookup.head?.id === storeId) return true;
        if (fresh(lookup)) return false;
        if (await put(wanted.id, lookup, value, options, { ...unchanged(lookup.head), storeId })) return true;
        throw new ConditionFailed();
      });
    },

    delete: (key) => values.deleteMany([key]),

    deleteMany: async (keys) => table.deleteMany(keys.map((key) => headKey(wantKey(key).id))),

    increment(key, by = 1, options = {}) {
      const storeId = sortableId(clock.now());
      return table.optimistically(async () => {
        if (!Number.isSafeInteger(by)) throw new TypeError(`increment takes a whole number, not ${by}`);
        const wanted = wantKey(key, options.tags);
        const lookup = await lookUpOne(wanted);
        const { head } = lookup;
        const done = head?.id === storeId ? by : receiptOf(head, storeId);
        if (done !== undefined) return done;
        if (!fresh(lookup)) {
          if (await put(wanted.id, lookup, by, options, { ...unchanged(head), storeId })) return by;
          throw new ConditionFailed();
        }
        if (head?.number === undefined) throw new TypeError('increment needs the cached value to be a whole number');
        return addTo(table, head, by, storeId);
      });
    },

    getOrSet: async (key, loader, options = {}) => load(wantKey(key, options.tags), loader, options),

    memoize(loader, options) {
      const { name, tags } = options;
      if (!name) throw new TypeError('memoize needs a name');
      // Refuses bad lifetimes now, and not at the first call.
      toPolicy(options);
      return async (...args) => {
        const wanted = want([name, argumentsKey(args)], typeof tags === 'function' ? tags(...args) : tags);
        return load(wanted, () => loader(...args), options);
      };
    },

    async writeThrough(key, write, options = {}) {
      const wanted = wantKey(key, options.tags);
      const fill = randomId();
      const lease_until = clock.now() + toPolicy({ ttl: options.ttl }).lease;
      // Claiming the head first removes the old value, and shows whether anyone else wrote meanwhile.
      const claim: Head = { ...headKey(wanted.id), fill, lease_until, expires_at: epochSeconds(lease_until) + 3600 };
      await table.put(claim);
      const lookup = await tolerate(context, lookUpOne(wanted));
      const forget = (): Promise<unknown> => {
        const deleting = table.delete(headKey(wanted.id));
        // Once the lease has run out, a loader may have stored what the source held before the write.
        return clock.now() < lease_until ? tolerate(context, deleting) : deleting;
      };
      let kept: boolean | undefined;
      try {
        const { count } = trackedWrites;
        const value = await write();
        // After a write to a watched table it is left to a loader, whose read gives it the dependencies.
        if (lookup && value !== undefined && trackedWrites.count === count) {
          kept = await tolerate(context, put(wanted.id, lookup, value, options, stillFilling(fill)));
        }
        return value;
      } finally {
        if (!kept) await forget();
      }
    },
  };
  return values;
}
