import {
  type Budget,
  type BudgetItem,
  budgetAt,
  isInFamily,
  readBudget,
  type ShortFamily,
  type Spender,
  shortFamilies,
} from '../../shared/cache/purging/budget.ts';
import { BUDGET_KEY } from '../../shared/cache/storage/layout.ts';
import type { Store } from '../../shared/cache/storage/stamps.ts';
import { ALL_FAMILIES, edgeItems, type Family, familyOf, isSameFamily } from '../../shared/cache/tags.ts';
import { assign } from '../../shared/dynamo/expressions.ts';
import { randomId } from '../../shared/ids.ts';
import { type ChangedTag, type Copy, cover } from './stale.ts';

/** Keeps the budget's item within one read unit. */
const MAX_SPENDERS = 12;

interface Spending extends Store {
  /** The stack's `cache.purgeBudget`. */
  purgeBudget?: number;
}

interface Plan {
  /** To purge one by one. */
  tags: string[];
  /** The families that are short. The plan counts on their purges, so any that is not `purged` yet must be sent too. */
  short: ShortFamily[];
  /** Of the budget, if it was looked at. */
  left?: number;
}

/** Says how each stale long copy is to be purged, and pays for that. It never leaves one out. */
export async function planPurges(spending: Spending, changed: ChangedTag[]): Promise<Plan> {
  if (spending.purgeBudget === Infinity || changed.length === 0) return { tags: cover(changed), short: [] };
  const having = (test: (copy: Copy) => boolean): ChangedTag[] =>
    changed.map((each) => ({ ...each, copies: each.copies.filter(test) }));
  // A function of 0.2.0 goes on making long copies after a switch, so a switch's purge does not cover those.
  const older = cover(having(({ era }) => era === undefined));
  const budgeted = having(({ era }) => era !== undefined);

  return withBudget(spending, (budget) => {
    countUnpurged(budget, changed);
    const owed = cover(budgeted.map((each) => withoutSwitched(budget, each)));
    const paid = pay(budget, owed, spending.clock.now());
    return { tags: [...older, ...paid], short: shortFamilies(budget), left: Math.max(0, budget.left) };
  });
}

/** Notes that CloudFront has accepted a switch's purge. Resolves to true for just one of those who sent it. */
export function notePurged(spending: Spending, reference: string): Promise<boolean> {
  return withBudget(spending, ({ spenders }) => {
    const { short } = spenders.find((spender) => spender.short?.reference === reference) ?? {};
    if (!short || short.purged) return false;
    short.purged = true;
    return true;
  });
}

/** `change` alters the budget in place, which is then stored if it differs. It runs again if another shard has got in between. */
function withBudget<Result>(spending: Spending, change: (budget: Budget) => Result): Promise<Result> {
  const { table, clock, purgeBudget } = spending;
  return table.optimistically(async () => {
    const item = await readBudget(table);
    const { at = 0, requests = 0, revision = 0 } = item;
    const now = Math.max(at, clock.now());
    const budget = budgetAt(item, purgeBudget, now);
    const before = JSON.stringify(budget);
    const result = change(budget);
    if (JSON.stringify(budget) === before) return result;

    const { size, left, era } = budget;
    const spenders = budget.spenders.toSorted(shortThenHeaviest).slice(0, MAX_SPENDERS);
    const next: BudgetItem = {
      size,
      spent: size - left,
      era,
      spenders,
      at: now,
      counted: requests,
      revision: revision + 1,
    };
    const condition = revision ? '#revision = :seen' : 'attribute_not_exists(#revision)';
    await table.update(BUDGET_KEY, { update: assign(next), condition, values: { ...next, seen: revision } });
    return result;
  });
}

function shortThenHeaviest(a: Spender, b: Spender): number {
  return Number(!!b.short) - Number(!!a.short) || b.used - a.used;
}

/** What a short family's changes would have cost keeps it short. A busy tag would have cost nothing. */
function countUnpurged(budget: Budget, changed: ChangedTag[]): void {
  const most = debtOfSwitch(budget);
  const quiet = changed.filter((each) => !each.isBusy).map(({ tag }) => tag);
  for (const spender of shortFamilies(budget)) {
    // Otherwise every batch of a busy table would write the budget.
    if (spender.used + 1 > most) continue;
    spender.used = Math.min(most, spender.used + edgeItems(quiet.filter((tag) => isInFamily(tag, spender))).length);
  }
}

/** Leaves out the copies that a switch's purge removes. */
function withoutSwitched(budget: Budget, changed: ChangedTag): ChangedTag {
  const eras = shortFamilies(budget).map((family) => (isInFamily(changed.tag, family) ? family.short.era : 0));
  return { ...changed, copies: changed.copies.filter(({ era = 0 }) => era >= Math.max(0, ...eras)) };
}

/**
 * Returns the tags that the budget paid for. The other tags' families switch to 5-second copies. A family may use only
 * as much as it leaves in the bucket, so the family that drains it switches, and the others keep the rest.
 */
function pay(budget: Budget, tags: string[], now: number): string[] {
  const paid: string[] = [];
  for (const { family, members } of byFamily(tags)) {
    const spender = spenderOf(budget, family);
    const cost = edgeItems(members).length;
    const [used, left] = [spender.used + cost, budget.left - cost];
    if (used <= left) {
      spender.used = used;
      budget.left = left;
      paid.push(...members);
    } else if (budget.left >= 2 && shortFamilies(budget).length < MAX_SPENDERS - 1) {
      goShort(budget, spender, now);
    } else {
      // The bucket's last item.
      goShort(budget, spenderOf(budget, ALL_FAMILIES), now);
      return [];
    }
  }
  return paid;
}

/** What the bucket must gain before a family is back. It never grows past this, however long a rush lasts. */
function debtOfSwitch({ size }: Budget): number {
  return Math.max(1, size / 4);
}

function goShort(budget: Budget, spender: Spender, at: number): void {
  budget.left--;
  spender.used = debtOfSwitch(budget);
  spender.short = { era: ++budget.era, at, reference: randomId() };
}

function spenderOf({ spenders }: Budget, family: Family): Spender {
  const known = spenders.find((spender) => isSameFamily(spender, family));
  if (known) return known;
  const added = { ...family, used: 0 };
  spenders.push(added);
  return added;
}

function byFamily(tags: string[]): Iterable<{ family: Family; members: string[] }> {
  const groups = new Map<string, { family: Family; members: string[] }>();
  for (const tag of tags) {
    const family = familyOf(tag) as Family;
    const group = groups.get(family.item) ?? { family, members: [] };
    group.members.push(tag);
    groups.set(family.item, group);
  }
  return groups.values();
}
