import type { Cast } from './cast.ts';
import type { Page } from './reader.ts';
import { shopPages } from './shop/pages.ts';
import type { World } from './world.ts';

interface Ground {
  page: Page;
  write(): Promise<void>;
  clearUp?(): void;
}

/**
 * A few readers of one page against a few writes to it, with many stalls and nothing after them. In traffic, a
 * page nearly always has a stamp and rows, and the next purge soon hides one that was missed or came too early.
 */
export async function duel(world: World, cast: Cast): Promise<void> {
  const { time, weather, pick, random } = world;
  const { page, write, clearUp } = (random() < 0.25 && inTheBlog(world, cast)) || inTheShop(world, cast);
  if (random() < 0.4) await cast.read(pick(['origin', 'origin', 'edge']), page);
  // Long enough for an index's stamp to be trusted.
  await time.sleep(3000);

  Object.assign(weather, { faults: true, stalls: pick([4, 10, 20]), streamLag: pick([50, 250, 250, 20_000]) });
  const spread = pick([100, 1000, 4000]);
  const soon = (act: () => Promise<unknown>) => time.sleep(spread * random()).then(act);
  const read = () => cast.read(random() < 0.7 ? 'edge' : 'origin', page);
  const times = (count: number, act: () => Promise<unknown>) => Array.from({ length: count }, () => soon(act));
  /** Refills as soon as that is possible, which may be while the index still lags. */
  async function watch(): Promise<void> {
    for (let reads = 0; reads < 12; reads++) await time.sleep(700 * random()).then(() => cast.read('origin', page));
  }
  const others = [...times(pick([1, 1, 2, 3]), write), ...times(pick([1, 2, 4]), read)];
  await Promise.all([...others, random() < 0.25 && watch()]);
  await cast.settle();
  weather.faults = false;

  await cast.read('edge', page);
  await cast.read('origin', page);
  clearUp?.();
  world.count('duels');
}

function inTheBlog({ posts, pick }: World, { blog, writeBlog }: Cast): Ground | undefined {
  const target = pick(posts.current());
  if (!target?.post) return undefined;
  const { slug } = target.post;
  return { page: pick([blog.post(slug), blog.comments(slug), pick(blog.lists)]), write: () => writeBlog(target) };
}

function inTheShop(world: World, cast: Cast): Ground {
  const { pages, ...shelf } = freshShelf(world, cast);
  const ofIndex = pages.filter(({ url }) => /colour|window/.test(url));
  return { ...shelf, page: world.pick(world.random() < 0.4 ? ofIndex : pages) };
}

/** Keys that nothing has read yet. */
export function freshShelf(world: World, { writeShop }: Cast) {
  world.count('fresh shelves');
  const name = `new${world.counts['fresh shelves']}`;
  const range = { shelves: [name], ids: ['1', '2'], colours: [name] };
  return {
    pages: shopPages(world, range),
    write: () => writeShop(range),
    clearUp() {
      for (const S of range.ids)
        world.tables.call('DeleteItem', { TableName: 'shop', Key: { pk: { S: name }, sk: { S } } });
      world.takeCommits();
    },
  };
}
