import type { CacheContext } from '../context.ts';
import { ALL, writesOf, writtenAt } from '../storage/stamps.ts';
import { reachesEdge } from '../tags.ts';
import { type BudgetItem, budgetAt, isInFamily, shortFamilies } from './budget.ts';

/**
 * CloudFront gets a response as one of two kinds of copy. A long-lived ("long") copy must be purged after a change, for
 * $0.005. A 5-second ("short") copy costs nothing, and expires about as soon as a purge would arrive.
 */

export const SHORT_SECONDS = 5;
/** A tag whose long copies were purged is busy until it has gone this long without a change. */
export const QUIET_TIME = 10 * 60_000;

/** A stamp is replaced twice for most changes: by the writer, and by the invalidator. */
const MANY_WRITES = 20;

/** What a response depends on. */
interface Dependencies {
  stamps: Iterable<[tag: string, stamp: string]>;
  /** Until when one of those tags is busy. */
  busyUntil?: number;
}

/** Why CloudFront gets a short copy, or undefined for a long one. The text is logged, so it holds no item's key. */
export function whyShort(
  { purgeBudget, clock }: CacheContext,
  { stamps, busyUntil = 0 }: Dependencies,
  budget: BudgetItem,
): string | undefined {
  const tags = [...stamps].map(([tag]) => tag).filter(reachesEdge);
  // No change purges a copy without tags, so a long one is free too.
  if (tags.length === 0 || purgeBudget === Infinity) return undefined;
  if (purgeBudget === 0) return 'cache.purgeBudget is 0';
  const now = clock.now();
  const short = shortFamilies(budgetAt(budget, purgeBudget, now));
  const family = short.find((each) => tags.some((tag) => isInFamily(tag, each)));
  if (family)
    return `Changes to ${family.name} have used their share of the purge budget. Freshet tries long-lived copies again within a day`;
  return busyUntil > now
    ? `Its data changed recently. It gets long-lived copies again after ${QUIET_TIME / 60_000} minutes with no change`
    : undefined;
}

/** Whether some of its data has changed many times, and has not been quiet since. */
export function changesOften({ purgeBudget, clock }: CacheContext, { stamps }: Dependencies): boolean {
  const since = clock.now() - QUIET_TIME;
  return (
    purgeBudget !== Infinity &&
    [...stamps].some(([tag, stamp]) => tag !== ALL && writesOf(stamp) >= MANY_WRITES && writtenAt(stamp) > since)
  );
}
