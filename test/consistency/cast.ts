import type { PostVersion } from './blog/history.ts';
import { blogPages } from './blog/pages.ts';
import { createUsers, type User } from './blog/users.ts';
import { blogWriter } from './blog/writes.ts';
import { createTestEdge } from './edge.ts';
import { createInvalidator } from './invalidator.ts';
import { createOrigin } from './origin.ts';
import { createReader, type Layer, type Page, type Read } from './reader.ts';
import { LAGGING_KEPT_FOR } from './shop/oracle.ts';
import { type Range, shopPages } from './shop/pages.ts';
import { shopWriter } from './shop/writes.ts';
import { startStreams } from './stream.ts';
import { INDEX_LAG } from './tables/definitions.ts';
import type { World } from './world.ts';

export type Cast = Awaited<ReturnType<typeof createCast>>;

const SHOP_RANGE: Range = { shelves: ['top', 'mid', 'low'], ids: ['1', '2'], colours: ['red', 'tan', 'jet'] };

/** Starts the system, and gives the readers and writers that act on it. */
export async function createCast(world: World) {
  const { time, count, posts, products } = world;
  const signIn = await createUsers(world);
  const users = await signIn();
  const origin = createOrigin(world);
  const edge = createTestEdge(world, origin);
  const caughtUp = startStreams(world, createInvalidator(world, edge));
  const blog = blogPages(world, users[1]?.id as string);
  const read = createReader(world, origin, edge);
  const writeBlog = blogWriter(world, origin, blog);
  const writeShop = shopWriter(world, origin);

  function counted(kind: 'reads' | 'writes'): void {
    count('operations');
    count(kind);
  }

  return {
    users,
    blog,
    shop: shopPages(world, SHOP_RANGE),

    async read(layer: Layer, page: Page, user?: User): ReturnType<Read> {
      counted('reads');
      const result = await read(layer, page, user);
      if (!user) count(`anonymous reads: ${layer}`);
      if (result.hit && !user) count(`anonymous hits: ${layer}`);
      if (result.hit) count(`hits: ${page.kind}`);
      if (result.hit && layer === 'edge') count(`hits: ${result.isShort ? 'short' : 'long'} copy`);
      return result;
    },

    writeBlog(target?: PostVersion): Promise<void> {
      counted('writes');
      return writeBlog(users, target);
    },

    writeShop(range = SHOP_RANGE): Promise<void> {
      counted('writes');
      return writeShop(range);
    },

    async signInAgain(): Promise<void> {
      users.splice(0, users.length, ...(await signIn()));
    },

    /** Waits until every write is due everywhere. */
    async settle(): Promise<void> {
      await caughtUp();
      await time.sleep(INDEX_LAG + LAGGING_KEPT_FOR);
      posts.forgetThePast(({ post }) => post);
      products.forgetThePast(({ product }) => product);
    },
  };
}
