import { describe, expect, test } from 'vitest';
import { purgeByHand } from '../../../shared/cache/purging/by-hand.ts';
import { CACHE_TAG_HEADER } from '../../../shared/http/edge.ts';
import { recordCalls } from '../../support/faults.ts';
import { cacheFixture } from './fixture.ts';

async function site() {
  const fixture = await cacheFixture();
  const { app, cached, cache, context, purges } = fixture;
  const tags = (c) => Array.from({ length: Number(c.req.param('count')) }, (_, index) => `#part:${index}`);
  app.get('/parts/:count', cached({ name: 'parts', tags }), (c) => c.text('x'));
  app.get('/mine', cached({ name: 'mine', scope: 'user' }), (c) => c.text('x'));
  app.get('/missing', cached({ name: 'missing', notFoundTtl: '10s' }), (c) => c.text('x', 404));
  return {
    ...fixture,
    byHand: (selector) => purgeByHand(cache, context, selector),
    asked: async () => (await purges.get({ pk: 'purge', sk: 'latest' }))?.cache_edge_items,
  };
}

describe('a tag that starts with #', () => {
  const carriedBy = async (response) => (await response).headers.get(CACHE_TAG_HEADER).split(',');

  test.each([1, 3, 4, 200])('is purged by hand from the edge copy of a response that has %i', async (count) => {
    const { get, byHand, asked } = await site();
    const carried = await carriedBy(get(`/parts/${count}`));
    await byHand({ tags: [`#part:${count - 1}`] });
    expect((await asked()).filter((item) => carried.includes(item.slice(1)))).toHaveLength(1);
  });

  test('leaves a copy with a few others alone, and costs nothing when it is invalidated', async () => {
    const { get, byHand, asked, cache } = await site();
    const carried = await carriedBy(get('/parts/3'));
    await cache.invalidate(['#part:0']);
    expect(await asked()).toBeUndefined();
    await byHand({ tags: ['#part:3'] });
    expect((await asked()).filter((item) => carried.includes(item.slice(1)))).toEqual([]);
  });
});

describe('a purge by hand', () => {
  test.each([
    [{ route: 'prats' }, 'No route named prats has cached anything. These have: parts'],
    [{ url: '/parts/*' }, 'the prefix /parts/ instead'],
    [{ path: 'https://api.example/par*' }, 'the prefix /par instead'],
    [{ prefix: '/*/1' }, 'only at the end'],
  ])('of %j bills nothing, and says why', async (selector, reason) => {
    const { get, byHand, asked } = await site();
    await get('/parts/1');
    expect(await byHand(selector)).toEqual({ edge_items: 0, unmatched: expect.stringContaining(reason) });
    expect(await asked()).toBeUndefined();
  });

  test.each([{ route: 'parts' }, { url: '/parts/*' }, { prefix: '/parts/*' }, { url: '/unknown' }])(
    'of %j goes ahead as soon as a cache may hold something',
    async (selector) => {
      const { get, byHand } = await site();
      await get('/parts/*');
      expect(await byHand(selector)).toEqual({ edge_items: 1 });
    },
  );
});

describe('inspect', () => {
  test('names the route of a cached 404, of a per-user page and of an entry that was purged', async () => {
    const { get, cache } = await site();
    await Promise.all([get('/missing'), get('/mine', { authorization: 'Bearer ann' }), get('/parts/1')]);
    await cache.invalidate(['#part:0']);
    expect(await Promise.all(['/missing', '/mine', '/parts/1', '/parts/2'].map(cache.inspect))).toMatchObject([
      { cached: true, status: 404, route: 'missing', per_user: false },
      { cached: false, status: null, route: 'mine', per_user: true },
      { cached: false, route: 'parts', per_user: false },
      { cached: false, route: null },
    ]);
  });

  test('costs an instance one write for a per-user path, however many users read it', async () => {
    const { get, dynamo } = await site();
    const recorder = recordCalls();
    dynamo.intercept = recorder;
    for (const user of ['ann', 'bob', 'cy']) await get('/mine', { authorization: `Bearer ${user}` });
    expect(recorder.calls.filter(({ input }) => JSON.stringify(input).includes('per_user_route'))).toHaveLength(1);
  });
});
