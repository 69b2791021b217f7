import type { Table } from '../../dynamo/table.ts';
import { DAY } from '../../time.ts';
import { BUDGET_KEY } from '../storage/layout.ts';
import { ALL_FAMILIES, type Family, familyOf, isSameFamily } from '../tags.ts';

/**
 * The purge budget is a token bucket of CloudFront invalidations ("items"), which refills with time and traffic. When a
 * tag family has lately used more than is left, it becomes "short": CloudFront gets 5-second copies of its responses,
 * which need no invalidation. Only the invalidator spends. Other functions compute the current state from what it stored.
 */

const DEFAULT_SIZE = 200;
/** CloudFront's free 1,000 a month. */
const DEFAULT_PER_DAY = 33;
/** This many requests to the API cost about as much as one invalidation. */
const REQUESTS_PER_ITEM = 2500;
/** A family that is back on trial counts as having used this share of the bucket, so a failed trial costs few items. */
const USED_ON_TRIAL = 0.85;

/** A family's switch to 5-second copies. One purge of the whole family then removes the long copies of every earlier era. */
interface Switch {
  /** The era that it began. */
  era: number;
  at: number;
  /** That purge's `CallerReference`. CloudFront bills it once, however many shards and retries send it. */
  reference: string;
  /** Whether CloudFront has accepted it. */
  purged?: boolean;
}

export interface Spender extends Family {
  /** Its invalidations, less its share of the refill. While short, what it would have cost: at 0 the switch ends. */
  used: number;
  short?: Switch;
}

export type ShortFamily = Required<Spender>;

export interface Budget {
  size: number;
  left: number;
  /** Goes up with each switch. The rows of a long copy say in which era it was given out. */
  era: number;
  spenders: Spender[];
}

/** The budget as it was at the time `at`, after `counted` requests to the API. It is one of the `HotItems`. */
export interface BudgetItem extends Partial<Pick<Budget, 'size' | 'era' | 'spenders'>> {
  spent?: number;
  at?: number;
  counted?: number;
  /** Of all time. Functions add to it. */
  requests?: number;
  /** How often the invalidator has written it. */
  revision?: number;
}

export function eraOf({ era = 1 }: BudgetItem): number {
  return era;
}

/** `perDay` is the stack's `cache.purgeBudget`. With that, the bucket holds one day's items and ignores traffic. */
export function budgetAt(item: BudgetItem, perDay: number | undefined, now: number): Budget {
  const [size, era] = [perDay ?? DEFAULT_SIZE, eraOf(item)];
  // A new setting starts afresh. Nothing is ever stored for `Infinity`.
  if (size !== item.size) return { size, left: size, era, spenders: [] };

  const { spent = 0, at = now, counted = 0, requests = 0, spenders = [] } = item;
  const days = Math.max(0, now - at) / DAY;
  const gained =
    perDay === undefined ? days * DEFAULT_PER_DAY + (requests - counted) / REQUESTS_PER_ITEM : days * perDay;
  const left = size - Math.max(0, spent - gained);
  const usedByLong = spenders.reduce((sum, { used, short }) => (short ? sum : sum + used), 0);

  function refilled({ short, ...spender }: Spender): Spender {
    const { used } = spender;
    // They share the gain, or several that are each within it would drain the bucket and none would go short.
    if (!short) return { ...spender, used: used - (gained * used) / usedByLong };
    // What a short family would have cost is an estimate, and a high one. So after a day it is back on trial.
    if (used > gained && now > short.at + DAY) return { ...spender, used: size * USED_ON_TRIAL - gained };
    return { ...spender, short, used: used - gained };
  }
  return { size, left, era, spenders: spenders.map(refilled).filter(({ used }) => used > 0) };
}

export function shortFamilies({ spenders }: Budget): ShortFamily[] {
  return spenders.filter((spender): spender is ShortFamily => !!spender.short);
}

export function isInFamily(tag: string, family: Family): boolean {
  const own = familyOf(tag);
  return !!own && (isSameFamily(family, own) || isSameFamily(family, ALL_FAMILIES));
}

export async function readBudget(table: Table): Promise<BudgetItem> {
  // The invalidator's role has no GetItem.
  const [item = {}] = await table.getMany<[BudgetItem?]>([BUDGET_KEY]);
  return item;
}

export async function countRequests(table: Table, requests: number): Promise<void> {
  await table.update(BUDGET_KEY, { update: 'ADD #requests :requests', values: { requests } });
}
