import { digest, randomId } from '../../ids.ts';
import type { CacheContext } from '../context.ts';
import type { BudgetItem } from '../purging/budget.ts';
import { markOf } from '../purging/rules.ts';
import { QUIET_TIME } from '../purging/short.ts';
import { abbreviateSubject } from '../purging/subject.ts';
import { currentRequest } from '../request-state.ts';
import type { Cached, Entry, Unstored } from '../storage/entry.ts';
import { type Lookup, lookUp, type Wanted } from '../storage/entry-reader.ts';
import { dropLease, stillFilling, store, takeLease } from '../storage/entry-writer.ts';
import { readState, stampOf, writtenAt } from '../storage/stamps.ts';
import { callerTag, MAX_EDGE_TAGS, reachesEdge } from '../tags.ts';
import { type Fill, inherit, runLoader, type Used, withFill } from './dependencies.ts';
import { jitter, type Policy, staleWindow } from './policy.ts';

export interface Loaded {
  bytes: Buffer;
  notFound: boolean;
}

/** A response or value that is asked for, and how to make it. */
interface Load extends Wanted {
  policy: Policy;
  /** Whether the app gave it tags. */
  tagged: boolean;
  /** The result is not for the DynamoDB cache, so there is nothing to look up, lease or store. */
  unstored?: boolean;
  /** `storeId` is the `id` that the entry's head will have. */
  load: (fill: Fill, storeId: string, budget: BudgetItem) => Promise<Loaded>;
  /** Whether an expired entry may be served when loading fails. */
  mayServeStale?: (entry: Entry) => boolean;
}

/** What was loaded is not stored yet, and others may be waiting for it: call `save`, `discard` or `skip`. */
export interface Outcome extends Cached, Pick<Used, 'unwatched' | 'written' | 'failedRead'> {
  source: 'hit' | 'miss' | 'bypass';
  /** False if `save` will store nothing, because a stamp changed or could not be read. */
  sound: boolean;
  /** The entry was passed over, as it may lack a write of this caller's. */
  ownWrite?: boolean;
  /** For a hit, when its stamps were asked for. */
  checkedAt?: number;
  /** As it was when it was looked up. */
  budget: BudgetItem;
  /** The entry that `save` will replace. */
  previous?: Entry;
  /** Resolves to whether it is the entry in the table. */
  save(): Promise<boolean>;
  discard(): Promise<void>;
  /** `discard`, for what could be stored but is not worth it. This instance remembers which version it made. */
  skip(): Promise<void>;
}

/** What a load starts from. Without a `lookup` the cache table is down. Without a `fillId` nothing goes to the table. */
interface Attempt {
  fill: Fill;
  lookup?: Lookup;
  fillId?: string;
}

/** The pause between two looks at another's fill grows to this. */
const MAX_PAUSE = 200;
/** How long a key goes without a lease after a result that was not cached. Any store ends it. */
const PASS_TIME = 120_000;
/** After a load that took this long to fail, those who waited for it do not queue up again. */
const SLOW_FAILURE = 500;
/** Ample for a write to come round through the stream, and for an index to catch up with it. */
const OWN_WRITE_TIME = 30_000;

/**
 * Answers from the cache, or loads. Each tag has a stamp, which every change to its data replaces, and an entry counts
 * only while the stamps that it was stored with hold. They are read before the data, which is what stops a slow reader
 * from bringing old data back:
 *
 *     reader  stamp is A .. loads old ........................ stores old under A
 *     writer                            commits .. stamp := B
 *     next reader                                                   A is not B: a miss
 */
export function readThrough(context: CacheContext, wanted: Load): Promise<Outcome> {
  const { allowance, clock } = context;
  const { id, policy, tagged } = wanted;
  const lifetime = Math.max(policy.ttl, policy.notFoundTtl) + staleWindow(policy);

  return withFill({ lifetime, tagged }, async (fill) => {
    if (wanted.unstored) {
      return load(context, wanted, { fill, lookup: await allowance.optional(() => lookAtStamps(context, wanted)) });
    }
    const waitedFor = new Set<number>();
    for (let polls = 0; ; polls++) {
      const lookup = await look(context, wanted);
      if (!lookup) return load(context, wanted, { fill });
      const { cached, valid, head } = lookup;
      const now = clock.now();
      if (valid?.indexed && callerHasWritten(lookup, now)) {
        return { ...(await load(context, { ...wanted, unstored: true }, { fill, lookup })), ownWrite: true };
      }
      if (cached && now < refreshAt(cached.entry, policy)) return hit(cached, lookup);
      // Waiting for another instance would not bring the bytes here.
      if (valid && isTooLarge(lookup) && now < valid.freshUntil) return load(context, wanted, { fill, lookup });

      const withoutLease = { fill, lookup, fillId: head?.fill };
      if ((head?.pass_until ?? 0) > now) return loadOrFallBack(context, wanted, withoutLease);
      const lease = await allowance.optional(async () => ({
        fillId: await takeLease(context, id, head, policy.lease),
      }));
      if (!lease || lease.fillId) return loadOrFallBack(context, wanted, { fill, lookup, fillId: lease?.fillId });

      // Another caller has the lease.
      if (cached && now < cached.entry.freshUntil + policy.staleWhileRevalidate) return hit(cached, lookup);
      if (head?.lease_until && head.lease_until > now) waitedFor.add(head.lease_until);
      // After a request that gave up on the table, a lease is likely one that nobody holds.
      const isAbandoned = !!currentRequest()?.failuresBefore;
      if (
        isAbandoned ||
        waitedFor.size > policy.maxWaits ||
        polls > 10 + (policy.maxWaits * policy.lease) / MAX_PAUSE
      ) {
        return loadOrFallBack(context, wanted, withoutLease);
      }
      await clock.sleep(jitter(Math.min(MAX_PAUSE, 10 * 1.5 ** polls), context.random));
    }
  });
}

/** An entry that lacks one of the caller's tags does not count: invalidating that tag would not reach it. */
async function look(context: CacheContext, wanted: Load): Promise<Lookup | undefined> {
  const authorization = context.watchesTables ? currentRequest()?.authorization : undefined;
  const also = authorization ? [callerTag(authorization)] : [];
  const [lookup] = (await context.allowance.optional(() => lookUp(context, [wanted], also))) ?? [];
  if (!lookup?.valid) return lookup;
  const carried = new Set(lookup.valid.stamps.map(([tag]) => tag));
  return wanted.tags.every((tag) => carried.has(tag)) ? lookup : { ...lookup, valid: undefined, cached: undefined };
}

async function lookAtStamps(context: CacheContext, { tags }: Load): Promise<Lookup> {
  const checkedAt = context.clock.now();
  const { rules, ...state } = await readState(context, tags);
  return { ...state, items: new Map(), mark: markOf(rules, true), checkedAt };
}

/** A writer cannot tell which partitions of an index it changed, so it leaves a stamp of its own. */
function callerHasWritten({ items }: Lookup, now: number): boolean {
  const tag = callerTag(currentRequest()?.authorization ?? '');
  return now < writtenAt(stampOf(tag, items.get(tag), now)) + OWN_WRITE_TIME;
}

/** The entry's bytes are only in the memory of the instance that made it. */
function isTooLarge({ valid, cached }: Lookup): boolean {
  return !!valid && !cached && !valid.separate;
}

function refreshAt({ storedAt, freshUntil }: Entry, { refreshAhead }: Policy): number {
  const lifetime = freshUntil - storedAt;
  return freshUntil - Math.min(refreshAhead ?? lifetime / 10, lifetime / 2);
}

function hit(cached: Cached, { checkedAt, budget }: Lookup): Outcome {
  inherit(cached.entry);
  const leave = async (): Promise<void> => undefined;
  return {
    ...cached,
    source: 'hit',
    sound: true,
    checkedAt,
    budget,
    save: async () => true,
    discard: leave,
    skip: leave,
  };
}

async function loadOrFallBack(context: CacheContext, wanted: Load, attempt: Attempt): Promise<Outcome> {
  const { clock, log } = context;
  const old = attempt.lookup?.cached;
  const started = clock.now();
  try {
    return await load(context, wanted, attempt);
  } catch (error) {
    // An error with a status below 500 is a deliberate response, not a fault.
    const isAnswer = Number((error as { status?: number } | undefined)?.status) < 500;
    await release(context, wanted, attempt, isAnswer || (!old && clock.now() - started > SLOW_FAILURE) ? PASS_TIME : 0);
    if (!old || isAnswer) throw error;
    // Look again: an entry that was invalidated while the loader was failing must not stand in.
    const again = await look(context, wanted);
    if (!again?.cached || clock.now() >= again.cached.entry.freshUntil + wanted.policy.staleIfError) throw error;
    if (wanted.mayServeStale?.(again.cached.entry) === false) throw error;
    log.warn('a stale value or response was served because loading failed', { error });
    return hit(again.cached, again);
  }
}

async function load(context: CacheContext, wanted: Load, attempt: Attempt): Promise<Outcome> {
  const { id, policy, subject } = wanted;
  const { fill, lookup, fillId } = attempt;
  const [storedAt, storeId] = [context.clock.now(), randomId()];
  const budget = lookup?.budget ?? {};
  inherit(lookup ?? { sound: false }, fill);
  fill.prefetched = lookup?.items;
  const { bytes, notFound } = await runLoader(fill, () => wanted.load(fill, storeId, budget));
  const { sound, unwatched, written, failedRead, indexed, provisional, busyUntil } = fill;

  const lifetime = notFound ? policy.notFoundTtl : jitter(policy.ttl, context.random);
  const freshUntil = Math.min(storedAt + lifetime, fill.freshUntil);
  const entry: Entry = {
    digest: digest(bytes),
    size: bytes.length,
    stamps: [...fill.stamps],
    mark: lookup?.mark ?? ['', 0],
    storedAt,
    freshUntil,
    usableUntil: freshUntil + (notFound || provisional ? 0 : staleWindow(policy)),
    indexed,
    provisional,
    busyUntil,
    storeId,
    subject: subject && abbreviateSubject(subject),
  };
  inherit(entry);

  async function save(): Promise<boolean> {
    if (!sound) await release(context, wanted, attempt, 0);
    if (!sound || wanted.unstored) return false;
    if (fillId) {
      const storing = (): Promise<boolean> => store(context, id, { entry, bytes }, stillFilling(fillId));
      return (await context.allowance.optional(storing)) ?? false;
    }
    // This instance's own version of an entry that is too large for the table. It lasts as long as that head does.
    if (lookup && isTooLarge(lookup)) context.memory.set(id, { entry: { ...entry, storeId: lookup.head?.id }, bytes });
    return false;
  }

  function skip(): Promise<void> {
    // No head has its `storeId`, so it is never served. The next lookup learns from it which stamps to read.
    context.memory.set(id, { entry, bytes });
    const tags = [...fill.stamps.keys()].filter(reachesEdge).slice(0, MAX_EDGE_TAGS);
    return release(context, wanted, attempt, QUIET_TIME, { subject: entry.subject, tags });
  }

  const discard = (): Promise<void> => release(context, wanted, attempt, PASS_TIME);
  const [source, previous] = [lookup ? 'miss' : 'bypass', lookup?.stored] as const;
  return { entry, bytes, source, sound, unwatched, written, failedRead, budget, previous, save, discard, skip };
}

/** Frees those who wait. For `passTime` they all load at once, since what they waited for will not be cached either. */
async function release(
  context: CacheContext,
  { id }: Load,
  { lookup, fillId }: Attempt,
  passTime: number,
  unstored?: Unstored,
): Promise<void> {
  const now = context.clock.now();
  if (!fillId || (lookup?.head?.pass_until ?? 0) > now) return;
  const fields = {
    pass_until: passTime > 0 ? now + passTime : undefined,
    unstored: unstored && JSON.stringify(unstored),
  };
  await context.allowance.optional(() => dropLease(context, id, fillId, fields));
}
