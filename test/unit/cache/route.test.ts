import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { edgeItems } from '../../../shared/cache/tags.ts';
import { recordCalls } from '../../support/faults.ts';
import { cacheFixture, heldLoader, SECOND } from './fixture.ts';

const as = (user: string) => ({ authorization: `Bearer ${user}` });
const edgeTags = (response: Response) =>
  response.headers
    .get('cache-tag')
    ?.split(',')
    .map((tag) => `#${tag}`) ?? [];

describe('a cached route', () => {
  test('shares an entry between spellings of a request, and shows its handler only what the key holds', async () => {
    const { app, cached, get, isHit } = await cacheFixture();
    app.get('/a', cached({ name: 'a', query: { page: '1', q: null }, vary: ['Accept-Language'] }), (c) =>
      c.json([c.req.query(), c.req.header(), c.get('user')]),
    );
    const first = await get('/a?q=x&utm=1', { ...as('ann'), 'accept-language': 'de', 'x-forwarded-host': 'evil' });
    expect(await first.json()).toEqual([{ page: '1', q: 'x' }, { 'accept-language': 'de' }, null]);
    expect(first.headers.get('cache-control')).toBe('private, no-store, stale-if-error=0');
    expect(await isHit('https://other.example/a?page=1&q=%78', { 'accept-language': 'de' })).toBe(true);
    expect([await isHit('/a?q=x'), await isHit('/a?q=y', { 'accept-language': 'de' })]).toEqual([false, false]);
  });

  test('takes a key of its own', async () => {
    const { app, cached, isHit } = await cacheFixture();
    const key = (c) => c.req.header('accept-language').slice(0, 2);
    app.get('/a', cached({ name: 'a', vary: ['accept-language'], key }), (c) => c.text(key(c)));
    const hits = [];
    for (const language of ['de-DE', 'de-AT', 'en']) hits.push(await isHit('/a', { 'accept-language': language }));
    expect(hits).toEqual([false, true, false]);
  });

  test('is kept for each user, or only for anonymous callers, by its scope', async () => {
    const { app, cached, get, isHit } = await cacheFixture();
    const whoAsks = (c) => c.text(c.get('user')?.id ?? 'nobody');
    app.get('/user', cached({ name: 'user', scope: 'user' }), whoAsks);
    app.get('/anonymous', cached({ name: 'anonymous', scope: 'anonymous' }), whoAsks);
    for (const path of ['/user', '/anonymous']) {
      for (const name of ['ann', 'bob', 'ann']) {
        const response = await get(path, as(name));
        expect([await response.text(), response.headers.get('cache-control')]).toEqual([
          name,
          'private, no-store, stale-if-error=0',
        ]);
      }
    }
    expect([await isHit('/user', as('bob')), await isHit('/anonymous', as('bob'))]).toEqual([true, false]);
    expect([(await get('/user')).status, await (await get('/anonymous')).text()]).toEqual([401, 'nobody']);
  });

  test('has a lifetime for each layer', async () => {
    const { app, cached, get, clock } = await cacheFixture();
    app.get('/own', cached({ name: 'own', ttl: '1m', edgeTtl: '10m', browserTtl: 30 }), (c) => c.text('x'));
    app.get('/plain', cached({ name: 'plain', ttl: '1m' }), (c) => c.text('x'));
    await get('/plain');
    clock.advance(20 * SECOND);
    const { headers } = await get('/own');
    expect(headers.get('cache-control')).toBe('public, max-age=30, s-maxage=600');
    expect(Date.parse(headers.get('expires'))).toBe(clock.now() + 30 * SECOND);
    expect((await get('/plain')).headers.get('cache-control')).toBe('public, max-age=0, s-maxage=40');
  });

  test.each([
    ['an error', (c) => c.text('no', 500)],
    ['a 404', (c) => c.notFound()],
    ['a thrown error', () => Promise.reject(new Error('no'))],
    ['a cookie', (c) => c.text('x', 200, { 'set-cookie': 'a=1' })],
    ['its own no-store', (c) => c.text('x', 200, { 'cache-control': 'no-store' })],
  ])('does not store a response with %s', async (_, handler) => {
    const { app, cached, get, isHit } = await cacheFixture();
    app.get('/a', cached({ name: 'a' }), handler);
    expect((await get('/a')).headers.get('cache-control')).toBe('private, no-store, stale-if-error=0');
    expect(await isHit('/a')).toBe(false);
  });

  test('stores its handler’s headers and binary body, and not the headers of outer middleware', async () => {
    const { app, cached, get } = await cacheFixture();
    app.use((c, next) => {
      if (c.req.query('who')) c.header('x-who', c.req.query('who'));
      return next();
    });
    app.get('/a', cached({ name: 'a' }), (c) => c.body(new Uint8Array([0, 255]), 200, { 'x-own': 'yes' }));
    for (const who of ['ann', 'bob', '']) {
      const response = await get(`/a?who=${who}`);
      expect([response.headers.get('x-who'), response.headers.get('x-own')]).toEqual([who || null, 'yes']);
      expect([...new Uint8Array(await response.arrayBuffer())]).toEqual([0, 255]);
    }
  });

  test('that the edge would share wrongly is refused by name', async () => {
    const { cached } = await cacheFixture();
    expect(() => cached({ name: 'a', vary: ['X-Tenant'] })).toThrow('"x-tenant", which is not in CloudFront');
    expect(() => cached({ name: 'a', query: ['colour'] })).toThrow('"colour", which is not in CloudFront');
  });

  test('with more tags than the edge holds stays out of the edge', async () => {
    const { app, cached, get, cache, isHit } = await cacheFixture();
    app.get('/a', cached({ name: 'a', tags: Array.from({ length: 150 }, (_, index) => `t${index}`) }), (c) =>
      c.text('x'),
    );
    expect((await get('/a')).headers.get('cache-control')).toBe('private, no-store, stale-if-error=0');
    expect(await isHit('/a')).toBe(true);
    await cache.invalidate(['t149']);
    expect(await isHit('/a')).toBe(false);
  });

  test.each([{ tags: ['t'] }, { path: '/a' }])(
    'is not cacheable if %j was purged while it was filling',
    async (selector) => {
      const { app, cached, get, cache, isHit } = await cacheFixture();
      const slow = heldLoader('old');
      app.get('/a', cached({ name: 'a', tags: ['t'] }), async (c) => c.text(await slow.load()));
      const reading = get('/a');
      await slow.reached;
      await cache.purge(selector);
      slow.release();
      expect((await reading).headers.get('cache-control')).toBe('private, no-store, stale-if-error=0');
      expect(await isHit('/a')).toBe(false);
    },
  );

  test('stands in for a failing handler if allowed, and is then not kept by the edge', async () => {
    const { app, cached, get, clock } = await cacheFixture();
    let status = 200;
    app.get('/a', cached({ name: 'a', ttl: 10, staleIfError: 60 }), (c) => c.text(`status ${status}`, status));
    await get('/a');
    status = 503;
    clock.advance(11 * SECOND);
    const response = await get('/a');
    expect([response.status, await response.text()]).toEqual([200, 'status 200']);
    expect(response.headers.get('cache-control')).toBe('private, max-age=0, stale-if-error=0');
  });

  test.each(['a hit', 'a miss'])('takes the tags of a cached query that was %s', async (kind) => {
    const { app, cached, get, cache, isHit } = await cacheFixture();
    const query = () => cache.getOrSet('query', () => cache.dependOn('found:1').then(() => 1), { tags: ['declared'] });
    app.get('/a', cached({ name: 'a' }), async (c) => c.json(await cache.getOrSet('fragment', query)));
    if (kind === 'a hit') await cache.getOrSet('fragment', query);
    expect(edgeTags(await get('/a'))).toEqual(expect.arrayContaining(edgeItems(['declared', 'found:1'])));
    for (const tag of ['declared', 'found:1']) {
      expect(await isHit('/a')).toBe(true);
      await cache.invalidate([tag]);
      expect(await isHit('/a')).toBe(false);
    }
  });

  test.each([100, 50_000, 600_000])('answers a warm hit on %i bytes with one read of small items', async (size) => {
    const { instance, dynamo } = await cacheFixture();
    const body = randomBytes(size);
    const instances = [instance(), instance()];
    for (const { app, cached, get } of instances) {
      app.get('/a', cached({ name: 'a', tags: ['t'] }), (c) => c.body(body));
      await get('/a');
    }
    const answers = [];
    dynamo.intercept = async (_, next) => answers[answers.push(await next()) - 1];
    for (const { get } of instances) {
      const response = await get('/a');
      expect(response.headers.get('cache-status')).toBe('freshet; hit');
      expect(body.equals(Buffer.from(await response.arrayBuffer()))).toBe(true);
    }
    expect(answers.map((answer) => JSON.stringify(answer).length < 4096)).toEqual([true, true]);
  });

  test('never serves another build’s entry', async () => {
    const { instance } = await cacheFixture();
    for (const build of ['one', 'two']) {
      const { app, cached, get } = instance({ build });
      app.get('/a', cached({ name: 'a' }), (c) => c.text(build));
      expect(await (await get('/a')).text()).toBe(build);
    }
  });
});

describe('a purge', () => {
  const de = { 'accept-language': 'de' };
  const pages = {
    list: ['/items'],
    search: ['/items?q=a&page=2'],
    one: ['/items/1'],
    oneInGerman: ['/items/1', de],
    other: ['/items/%C3%BC'],
    ann: ['/mine', as('ann')],
    bob: ['/mine', as('bob')],
  };

  async function shop() {
    const fixture = await cacheFixture();
    const { app, cached, get, isHit } = fixture;
    const ok = (c) => c.text('ok');
    app.get('/items', cached({ name: 'list', query: { page: '1', q: null }, tags: ['all'] }), ok);
    app.get(
      '/items/:id',
      cached({ name: 'item', vary: ['accept-language'], tags: (c) => [`item:${c.req.param('id')}`] }),
      ok,
    );
    app.get('/mine', cached({ name: 'mine', scope: 'user' }), ok);
    const carried = {};
    for (const [name, request] of Object.entries(pages)) carried[name] = edgeTags(await get(...request));
    async function purged() {
      const names = [];
      for (const [name, request] of Object.entries(pages)) if (!(await isHit(...request))) names.push(name);
      return names;
    }
    return { ...fixture, carried, purged };
  }

  test.each([
    [{ url: '/items?page=2&q=a' }, ['search']],
    [{ url: 'https://api.example/items?page=1&utm=x' }, ['list']],
    [{ url: '/items/1' }, ['one', 'oneInGerman']],
    [{ url: '/items/u\u0308' }, ['other']],
    [{ path: '/items' }, ['list', 'search']],
    [{ path: '/items/1', headers: { 'Accept-Language': 'DE' } }, ['oneInGerman']],
    [{ prefix: '/items/' }, ['one', 'oneInGerman', 'other']],
    [{ prefix: '/it' }, ['list', 'search', 'one', 'oneInGerman', 'other']],
    [{ route: 'list' }, ['list', 'search']],
    [{ route: 'item', params: { id: 'ü' } }, ['other']],
    [{ tags: ['all', 'item:ü'] }, ['list', 'search', 'other']],
    [{ user: 'ann' }, ['ann']],
    [{ all: true }, Object.keys(pages)],
  ])('of %j takes what it names at both layers, and no other origin entry', async (selector, expected) => {
    const { cache, purges, carried, purged } = await shop();
    await cache.purge(selector);
    expect(await purged()).toEqual(expected);
    expect(await purged()).toEqual([]);
    const items = (await purges.get({ pk: 'purge', sk: 'latest' }))?.cache_edge_items ?? [];
    for (const name of expected.filter((one) => carried[one].length > 0)) {
      expect(
        items.some((item) => item === '/*' || carried[name].includes(item)),
        name,
      ).toBe(true);
    }
  });

  test('that finds the rules full takes every response, and no cart', async () => {
    const { cache, purged, table } = await shop();
    const device = cache.forDevice({ id: 'ann', deviceId: 'phone' });
    await device.set('cart', 1);
    for (let index = 0; index < 40; index++) await cache.purge({ path: `/${'x'.repeat(100)}/${index}` });
    expect(await purged()).toEqual(Object.keys(pages));
    expect(await device.get('cart')).toBe(1);
    expect(JSON.stringify(await table.get({ pk: 'rules', sk: 'rules' })).length).toBeLessThan(4096);
  });

  test.each([
    {},
    { path: '/a', all: true },
    { url: 'posts' },
    { tags: [] },
    { prefix: '/a', headers: {} },
    { all: false },
    { key: 'a' },
  ])('of %j is refused', async (selector) => {
    await expect((await cacheFixture()).cache.purge(selector)).rejects.toMatchObject({ status: 422 });
  });

  test('shows in inspect, which works from any instance and fills nothing', async () => {
    const { instance, clock, dynamo } = await shop();
    const { cache } = instance();
    clock.advance(5 * SECOND);
    const recorder = recordCalls();
    dynamo.intercept = recorder;
    expect(await cache.inspect('/items?page=2&q=a')).toEqual({
      cached: true,
      route: 'list',
      status: 200,
      per_user: false,
      short: null,
      tags: ['all'],
      depends_on: [],
      age: 5,
      expires_in: 3595,
      bytes: 2,
    });
    for (const url of ['/items?q=b', '/mine', '/nothing']) expect((await cache.inspect(url)).cached).toBe(false);
    expect(new Set(recorder.operations())).toEqual(new Set(['Query', 'BatchGetItem']));
    await cache.purge({ route: 'list' });
    expect((await cache.inspect('/items')).cached).toBe(false);
  });
});

test('statistics add up over instances and time, with no write per request', async () => {
  const { instance, clock, dynamo } = await cacheFixture();
  const [one, two] = [instance(), instance()];
  for (const { app, cached } of [one, two]) app.get('/a', cached({ name: 'a' }), (c) => c.text('x'));
  await one.get('/a');
  const recorder = recordCalls();
  dynamo.intercept = recorder;
  for (let round = 0; round < 4; round++) await Promise.all([one.get('/a'), two.get('/a')]);
  expect(recorder.operations()).toEqual(Array(8).fill('BatchGetItem'));
  clock.advance(300 * SECOND);
  await two.get('/a');
  await one.get('/a');
  expect(await one.cache.stats()).toMatchObject({
    hit_rate: 0.9,
    routes: [{ route: 'a', hits: 9, misses: 1 }],
    series: [
      { hits: 8, misses: 1 },
      { hits: 1, misses: 0, fill_ms: null },
    ],
  });
});
