import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../support/random.ts';
import { SOURCES } from './account.ts';
import { startSite } from './site.ts';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;

/** Each of these makes a stranger's URL from two numbers. The same URL is read and written. */
const TARGETS = {
  'one table': (_group, page) => `/shop/${page % 3}/${page}`,
  'many tables': (group, page) => `/${SOURCES[group % SOURCES.length]}/${page}/0`,
  'one family': (_group, page) => `/tagged/product:${page}`,
  'many families': (group, page) => `/tagged/family${group}:${page}`,
  'no family': (group, page) => `/tagged/tag${group}-${page}`,
};

/** Reads some pages, so that an edge holds them, and writes them. */
const attacks = fc.record({
  target: fc.constantFrom(...Object.keys(TARGETS)),
  pages: fc.integer({ min: 1, max: 40 }),
  groups: fc.integer({ min: 1, max: 20 }),
  /** Pages that an earlier attack has not made busy, or the same again. */
  first: fc.constantFrom(0, 100, 200, 300),
  /** Within a batch, within a switch, a batch each, and so slowly that no page stays busy. */
  pause: fc.constantFrom(0, 300, 3000, 12 * MINUTE),
  readsFirst: fc.boolean(),
  restAfter: fc.constantFrom(0, 4000, 12 * MINUTE, DAY / 4, DAY),
});

test('no pattern of reads and writes bills more than the budget, in any span of time', async () => {
  const seen = { drained: 0, short: 0 };
  const budgets = fc.constantFrom(undefined, undefined, 0, 1, 2, 3, 8, 30);
  const patterns = fc.array(attacks, { minLength: 2, maxLength: 12, size: 'max' });
  const property = fc.asyncProperty(budgets, patterns, async (purgeBudget, pattern) => {
    const random = seeded(1);
    const site = startSite({ caching: 'freshet', purgeBudget, repeatsBatch: () => random() < 0.1 }, random);
    const { time, usage } = site;

    async function attack({ target, pages, groups, first, pause, readsFirst, restAfter }): Promise<void> {
      const urls = Array.from({ length: pages }, (_, page) => TARGETS[target](page % groups, first + page));
      if (readsFirst) for (const url of urls) await site.read(url);
      for (const url of urls) {
        await site.read(url);
        await site.write(url);
        await time.sleep(pause);
      }
      await time.sleep(restAfter);
    }
    for (const each of pattern) await time.run(attack(each));
    await time.run(time.sleep(MINUTE));

    const bills = site.invalidations;
    const size = purgeBudget ?? 200;
    const fromTraffic = purgeBudget === undefined ? usage.apiRequests / 2500 : 0;
    for (const [index, start] of bills.entries()) {
      let items = 0;
      for (const end of bills.slice(index)) {
        items += end.items.length;
        // An item is paid for some seconds before it is sent.
        const gained = ((purgeBudget ?? 33) * (end.createdAt - start.createdAt + 5000)) / DAY;
        if (items > size + gained + fromTraffic) throw new Error(`${items} items, with a gain of ${gained}`);
      }
    }
    expect(site.seen.stale).toBe(0);
    if (size > 0 && usage.items >= size) seen.drained++;
    if ((await time.run(site.stats())).purge_budget.short.length > 0) seen.short++;
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: 30, endOnFailure: true });
  expect(Math.min(seen.drained, seen.short)).toBeGreaterThanOrEqual(5);
});
