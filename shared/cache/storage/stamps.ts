import pMap from 'p-map';
import { ConditionFailed } from '../../dynamo/errors.ts';
import type { Table } from '../../dynamo/table.ts';
import { sortableId, timeOf } from '../../ids.ts';
import { type Clock, DAY, epochSeconds } from '../../time.ts';
import type { CacheContext } from '../context.ts';
import type { BudgetItem } from '../purging/budget.ts';
import { epochOf, type RulesItem } from '../purging/rules.ts';
import { isDerived } from '../tags.ts';
import { stampKey } from './layout.ts';

/**
 * A stamp is a tag's version: every change replaces it, and an entry is valid only while its stamps are current.
 *
 * A hand-written tag has no stamp until it is first invalidated, and an absent one counts as unchanged. A derived
 * tag is the other way round: a fill creates its stamp, a writer that finds none has nothing to do, and so an
 * absent one counts as changed.
 */

/** The longest that an entry can be used, stale windows included. */
export const MAX_LIFETIME = 30 * DAY;
/** Longer than any entry: when a stamp expires, nothing stored without it is left to revive. */
const STAMP_LIFETIME = MAX_LIFETIME + DAY;
/** Readers stop trusting a derived stamp this long before it expires, so it outlives every copy at an edge. */
const LAST_DAY = DAY;
export const WRITES_AT_ONCE = 32;

/** The stamp of each tag at some moment, or the empty text if it has none. */
export type Stamps = Map<string, string>;

/** Stands in `Stamps` for "purge everything". It is kept in the rules item, and no real tag is empty. */
export const ALL = '';

export interface StampItem {
  stamp: string;
  /** Part of the stamp. The SDK repeats a write whose reply was lost, which must not put an earlier stamp back. */
  writes?: number;
  /** Until then its responses get short copies. It is no part of the stamp. */
  busy_until?: number;
  expires_at: number;
}

/** Stamps as they were read from the table, by tag. Undefined for a tag that has none. */
export type StampItems = Map<string, StampItem | undefined>;

/** The stamps of some tags, and until when one of them is busy. */
export interface Stamped {
  stamps: Stamps;
  busyUntil?: number;
}

export interface Store {
  table: Table;
  clock: Clock;
}

export function stampOf(tag: string, item: StampItem | undefined, now: number): string {
  if (!item || (isDerived(tag) && item.expires_at < epochSeconds(now + LAST_DAY))) return '';
  return item.writes ? `${item.stamp}.${item.writes}` : item.stamp;
}

export function busyUntilOf(tags: readonly string[], items: StampItems): number | undefined {
  return tags.reduce((latest, tag) => Math.max(latest, items.get(tag)?.busy_until ?? 0), 0) || undefined;
}

function stamped(tags: readonly string[], items: StampItems, now: number): Stamped {
  const stamps = new Map(tags.map((tag) => [tag, stampOf(tag, items.get(tag), now)]));
  return { stamps, busyUntil: busyUntilOf(tags, items) };
}

/** How often a stamp has been replaced. */
export function writesOf(stamp: string): number {
  return Number(stamp.split('.')[1] ?? 0);
}

/** When a stamp was made. For a derived tag's, that is after every change that it knows of. */
export function writtenAt(stamp: string): number {
  return timeOf(stamp);
}

export async function readStampItems(table: Table, tags: readonly string[]): Promise<StampItems> {
  return byTag(tags, await table.getMany(tags.map(stampKey)));
}

function byTag(tags: readonly string[], items: (StampItem | undefined)[]): StampItems {
  return new Map(tags.map((tag, index) => [tag, items[index]]));
}

/**
 * Makes every entry with one of these tags invalid, those still being filled included. Resolves to the tags
 * that anything may depend on.
 */
export async function replaceStamps({ table, clock }: Store, tags: Iterable<string>): Promise<string[]> {
  const all = [...new Set(tags)];
  const derived = all.filter(isDerived);
  const found = await readStampItems(table, derived);
  const inUse = [...all.filter((tag) => !isDerived(tag)), ...derived.filter((tag) => found.get(tag))];
  await pMap(inUse, (tag) => replaceStamp({ table, clock }, tag), { concurrency: WRITES_AT_ONCE });
  return inUse;
}

async function replaceStamp({ table, clock }: Store, tag: string): Promise<StampItem> {
  const key = stampKey(tag);
  const now = clock.now();
  const values = { stamp: sortableId(now), expires_at: epochSeconds(now + STAMP_LIFETIME), one: 1 };
  const setting = (stamp: string, expiry: string): string =>
    `SET #stamp = ${stamp}, #expires_at = ${expiry} ADD #writes :one`;
  if (!isDerived(tag)) return table.update(key, { update: setting(':stamp', ':expires_at'), values });
  // Only readers keep a derived stamp alive, so that writes become free again once the reads have stopped.
  const expiry = 'if_not_exists(#expires_at, :expires_at)';
  try {
    // A slow or repeated write must not turn the stamp's time back, or an index would be trusted too soon.
    const condition = 'attribute_not_exists(#stamp) OR #stamp < :later';
    const update = setting(':stamp', expiry);
    return await table.update(key, { update, condition, values: { ...values, later: sortableId(now + 1) } });
  } catch (error) {
    if (!(error instanceof ConditionFailed)) throw error;
    return table.update(key, { update: setting('if_not_exists(#stamp, :stamp)', expiry), values });
  }
}

export async function readStamps({ table, clock }: Store, tags: readonly string[]): Promise<Stamped> {
  return stamped(tags, await readStampItems(table, tags), clock.now());
}

/**
 * The stamps of derived tags, each created or extended so that it can be trusted for `lifetime`. `writtenAt` can
 * be trusted only if they are `dated`.
 */
export async function holdStamps(
  { table, clock }: Store,
  tags: string[],
  { lifetime, dated, prefetched }: { lifetime: number; dated: boolean; prefetched?: StampItems },
): Promise<Stamped> {
  const unread = tags.filter((tag) => !prefetched?.has(tag));
  const items = await readStampItems(table, unread);
  const now = clock.now();
  const needed = now + lifetime + LAST_DAY;
  async function hold(tag: string): Promise<[string, StampItem]> {
    let item = prefetched?.get(tag) ?? items.get(tag);
    if (!item || item.expires_at <= epochSeconds(needed)) {
      // With time to spare, so that most fills find nothing to extend.
      const values = { stamp: sortableId(now), expires_at: epochSeconds(needed + Math.max(lifetime, DAY)) };
      const update = 'SET #stamp = if_not_exists(#stamp, :stamp), #expires_at = :expires_at';
      item = await table.update<StampItem>(stampKey(tag), { update, values });
    }
    // Changes made while it was being created found no stamp to replace, so its first time may be before them.
    if (dated && !item.writes) item = await replaceStamp({ table, clock }, tag);
    return [tag, item];
  }
  return stamped(tags, new Map(await Promise.all(tags.map(hold))), now);
}

/** The current stamps, purge rules and budget, in one round trip. */
export async function readState(
  { hot, clock }: CacheContext,
  tags: readonly string[],
): Promise<Stamped & { rules: RulesItem; budget: BudgetItem }> {
  const real = tags.filter((tag) => tag !== ALL);
  const [rules = {}, budget = {}, ...items] = await hot.readWith<(StampItem | undefined)[]>(real.map(stampKey));
  const { stamps, busyUntil } = stamped(real, byTag(real, items), clock.now());
  return { stamps: stamps.set(ALL, epochOf(rules, 'stamp')), busyUntil, rules, budget };
}

/** A hand-written tag's stamp outlives the entry, so one written since the entry's were read would still be there. */
export function stampHolds(tag: string, stored: string, current: string | undefined): boolean {
  return current === stored || (current === '' && !isDerived(tag));
}

export function stampsHold(stored: Iterable<[string, string]>, current: Stamps): boolean {
  for (const [tag, stamp] of stored) if (!stampHolds(tag, stamp, current.get(tag))) return false;
  return true;
}

/** Invalidates the DynamoDB cache after a write. Resolves to false on failure, as the write cannot be undone. */
export async function invalidateAtOrigin(context: CacheContext, tags: readonly string[]): Promise<boolean> {
  const all = [...new Set(tags)];
  const errors: unknown[] = [];
  // In parts, so that many tags are not taken for a slow table.
  for (let start = 0; start < all.length; start += WRITES_AT_ONCE) {
    const replacing = replaceStamps(context, all.slice(start, start + WRITES_AT_ONCE));
    await context.allowance.waitForStamps(replacing).catch((error: unknown) => errors.push(error));
  }
  if (errors.length > 0) reportStampFailure(context, errors[0]);
  return errors.length === 0;
}

export function reportStampFailure({ log }: CacheContext, error: unknown): void {
  const message = 'the DynamoDB cache was not cleared after a write, and may be stale until the invalidator runs';
  log.error(message, { error }, { StampFailures: 1 });
}
