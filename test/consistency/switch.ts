import type { Cast } from './cast.ts';
import { freshShelf } from './duel.ts';
import type { World } from './world.ts';

/** Items a day. A table's third purge makes it short, and two short tables leave only the last item. */
export const SMALL_BUDGET = 4;

/**
 * Makes the shop go short while readers fetch pages that nothing has changed yet, and then changes those. A long copy
 * that slipped past the switch's purge is then stale for good. Call it with a full budget.
 */
export async function switchToShort(world: World, cast: Cast): Promise<void> {
  const { time, weather, counts, count, pick, random } = world;
  const shelves = (length: number) =>
    Array.from({ length }, () => {
      const shelf = freshShelf(world, cast);
      return { ...shelf, page: pick(shelf.pages.filter(({ kind }) => /partition|edge alone/.test(kind))) };
    });
  const [drains, bystanders] = [shelves(6), shelves(14)];
  const first = [];
  for (const { page } of drains) first.push(await cast.read('edge', page));
  if (counts['budget: went short'] && !first.some(({ isShort }) => isShort)) count('budget: came back');

  Object.assign(weather, { faults: true, stalls: pick([1, 4, 10]), streamLag: pick([50, 250, 1000]) });
  const within = (span: number, act: () => Promise<unknown>) => time.sleep(span * random()).then(act);
  const spread = pick([100, 1000]);
  await Promise.all([
    ...drains.map(({ write }) => within(spread, write)),
    ...bystanders.map(({ page }) => within(spread + weather.streamLag + 1000, () => cast.read('edge', page))),
    ...bystanders.map(({ write }) => time.sleep(pick([2000, 8000])).then(() => within(2000, write))),
  ]);
  await cast.settle();
  weather.faults = false;

  for (const { page, clearUp } of [...drains, ...bystanders]) {
    await cast.read('edge', page);
    clearUp();
  }
}
