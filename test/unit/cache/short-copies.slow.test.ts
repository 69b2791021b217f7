import * as doc from '@aws-sdk/lib-dynamodb';
import { etag } from 'hono/etag';
import { describe, expect, test } from 'vitest';
import { edgeItems, familyOf } from '../../../shared/cache/tags.ts';
import { recordCalls } from '../../support/faults.ts';
import { heldLoader, SECOND } from './fixture.ts';
import { SHOP, trackedFixture } from './tracked-fixture.ts';

const MINUTE = 60 * SECOND;
const DAY = 86_400 * SECOND;
const TOKEN = { authorization: 'Bearer ann' };
const SHORT = 'public, max-age=0, s-maxage=5, stale-if-error=0';
const LONG = 'public, max-age=0, s-maxage=3600';

/** `/item/N` reads an item of the table `shop`, and `/tag/NAME` has that tag. */
async function fixture(purgeBudget?: number) {
  const f = await trackedFixture(SHOP, 2000, purgeBudget);
  const keyOf = (id) => ({ TableName: 'shop', Key: { pk: `p${id}`, sk: 1 } });
  const readItem = (id) => f.db.send(new doc.GetCommand(keyOf(id))).then(({ Item }) => Item);
  f.route('/item/:id', (c) => readItem(c.req.param('id')));
  f.route('/tag/:tag', () => 1, { name: 'tagged', tags: (c) => [c.req.param('tag')] });
  const count = { UpdateExpression: 'ADD n :one', ExpressionAttributeValues: { ':one': 1 } };
  const write = (id) => f.db.send(new doc.UpdateCommand({ ...keyOf(id), ...count }));
  return {
    ...f,
    readItem,
    write,
    control: async (path: string, headers = {}) => (await f.get(path, headers)).headers.get('cache-control'),
    /** A while after the last read, and through the stream. */
    async edit(...ids) {
      f.clock.advance(2 * SECOND);
      for (const id of ids) await write(id);
      await f.drain();
    },
    async invalidate(...tags) {
      f.clock.advance(2 * SECOND);
      await f.cache.invalidate(tags);
      await f.drain();
    },
    budget: async () => (await f.cache.stats()).purge_budget,
  };
}

/** Reads a page and changes it, for each of these items. */
async function churn(f, from: number, to: number): Promise<void> {
  for (let id = from; id < to; id++) await f.get(`/item/${id}`).then(() => f.edit(id));
}

describe('a page that keeps changing', () => {
  test.each([
    ['a tracked item', '/item/1', (f) => f.edit(1)],
    ['a tag that is invalidated', '/tag/a:1', (f) => f.invalidate('a:1')],
    [
      'a tag in a watched table',
      '/tag/a:1',
      (f) => f.drain([{ dynamodb: { NewImage: { cache_tags: { S: 'a:1' } } } }]),
    ],
  ])('costs one item, and is short until it has been quiet for ten minutes: %s', async (_, path, change) => {
    const f = await fixture();
    expect(await f.control(path)).toBe(LONG);
    for (let count = 0; count < 4; count++) {
      await change(f);
      f.clock.advance(9.9 * MINUTE);
      expect([await f.control(path), await f.control(path)]).toEqual([SHORT, SHORT]);
    }
    expect([f.billed.length, await f.status(path)]).toEqual([1, 'freshet; hit; detail=short']);
    expect(await f.control('/item/2')).toBe(LONG);

    f.clock.advance(1.2 * MINUTE);
    expect(await f.control(path)).toMatch(/s-maxage=3\d{3}$/);
    await change(f);
    expect([f.billed.length, f.edge.has(path)]).toEqual([2, false]);
  });

  test.each([
    ['dependOn', (f) => () => f.cache.dependOn('a:1')],
    ['a cached value', (f) => () => f.cache.getOrSet('key', () => 1, { tags: ['a:1'] })],
    ['the loader of a cached value', (f) => () => f.cache.getOrSet('key', () => f.cache.dependOn('a:1'))],
  ])('is short also if it has its tag from %s', async (_, handler) => {
    const f = await fixture();
    for (const path of ['/a', '/b']) f.route(path, handler(f));
    await f.get('/a');
    await f.invalidate('a:1');
    expect([await f.control('/a'), await f.control('/b')]).toEqual([SHORT, SHORT]);
  });

  test('is not one that changed while no edge had it', async () => {
    const f = await fixture();
    for (let count = 0; count < 3; count++) await f.get('/item/1', TOKEN).then(() => f.edit(1));
    expect([await f.control('/item/1'), f.billed]).toEqual([LONG, []]);
  });

  test('is not one that was read before its creation came through the stream', async () => {
    const f = await fixture();
    await f.write(1);
    await f.get('/item/1');
    await f.drain();
    expect([f.billed.length, await f.control('/item/1')]).toEqual([1, LONG]);
  });
});

describe('a short copy', () => {
  test('has no rows for the edge and no second look at its stamps, and its hit is one call', async () => {
    const f = await fixture(0);
    await f.get('/tag/first');
    const recorder = recordCalls();
    f.dynamo.intercept = recorder;
    await f.get('/tag/a');
    expect(recorder.operations().filter((operation) => /Get/.test(operation))).toHaveLength(1);
    expect(JSON.stringify(recorder.calls)).not.toContain('"copy"');
    recorder.calls.length = 0;
    expect([await f.status('/tag/a'), recorder.operations()]).toEqual(['freshet; hit; detail=short', ['BatchGetItem']]);
  });

  test('is not purged by a change, but by hand', async () => {
    const f = await fixture(0);
    await f.get('/tag/a');
    await f.invalidate('a');
    expect([f.billed, f.edge.size]).toEqual([[], 1]);
    await f.cache.purge({ tags: ['a'] });
    await f.drain();
    expect([f.billed, f.edge.size]).toEqual([edgeItems(['a']), 0]);
  });

  test('is never served stale, and lasts no longer than the route says', async () => {
    const f = await fixture(0);
    f.route('/brief', () => 1, { tags: ['a'], edgeTtl: 2 });
    f.route('/own', (c) => c.header('cache-control', 'max-age=60, stale-while-revalidate=60, stale-if-error=60'), {
      tags: ['a'],
    });
    expect(await f.control('/brief')).toBe(SHORT.replace('=5', '=2'));
    expect(await f.control('/own')).toBe(SHORT.replace('max-age=0', 'max-age=60'));
  });

  test('is not needed for a page that no change would purge, nor given to a token', async () => {
    const f = await fixture(0);
    f.route('/fixed', () => 1, { ttl: '1h' });
    expect([await f.control('/fixed'), await f.control('/tag/a', TOKEN)]).toEqual([
      LONG,
      expect.stringMatching(/^private/),
    ]);
  });

  test('never renews a long copy by a 304', async () => {
    const f = await fixture();
    f.route('/own', (c) => c.header('etag', '"own"'), { tags: ['a'] });
    f.app.use('/outer', etag());
    f.route('/outer', () => 1, { tags: ['a'] });
    const etagOf = async (path) => ({ 'if-none-match': (await f.get(path)).headers.get('etag') });
    const long = await Promise.all(['/tag/a', '/own', '/outer'].map(etagOf));
    await f.invalidate('a');
    expect([(await f.get('/tag/a', long[0])).status, (await f.get('/own', long[1])).status]).toEqual([200, 200]);
    expect(await f.control('/outer', long[2])).toMatch(/^private/);
    const renewed = await f.get('/tag/a', await etagOf('/tag/a'));
    expect([renewed.status, renewed.headers.get('cache-control')]).toEqual([304, SHORT]);
  });
});

describe('the budget', () => {
  test('makes the table that drains it short for one last item, and leaves the others long', async () => {
    const f = await fixture(20);
    for (const path of ['/item/unchanged', '/tag/quiet:1', '/tag/quiet:2']) await f.get(path);
    await churn(f, 0, 30);
    expect(f.billed).toHaveLength(11);
    expect([f.edge.has('/item/unchanged'), f.edge.has('/tag/quiet:1')]).toEqual([false, true]);
    expect(await f.budget()).toEqual({ size: 20, left: 9, short: ['the table shop'] });
    expect(f.log.lines.filter(({ family }) => family)).toMatchObject([{ level: 'warn', family: 'the table shop' }]);
    expect(f.log.lines).toContainEqual(expect.objectContaining({ over_budget: 'the table shop', PurgeBudgetLeft: 9 }));

    await f.edit('unchanged');
    expect([f.billed.length, await f.control('/item/unchanged')]).toEqual([11, SHORT]);
    await f.invalidate('quiet:1');
    expect([f.billed.length, f.edge.has('/tag/quiet:1'), f.edge.has('/tag/quiet:2')]).toEqual([12, false, true]);
    expect((await f.cache.stats()).cloudfront.billed_items).toBe(12);
  });

  test('keeps a table short while its changes would not fit, and lets it back once they would', async () => {
    const f = await fixture(20);
    await churn(f, 0, 11);
    for (let hour = 0; hour < 17; hour++) {
      f.clock.advance(DAY / 24);
      await churn(f, 100 + hour, 101 + hour);
    }
    expect([f.billed.length, await f.control('/item/other')]).toEqual([11, SHORT]);
    f.clock.advance(DAY / 4);
    expect([await f.control('/item/other'), await f.budget()]).toEqual([LONG, { size: 20, left: 20, short: [] }]);
    await f.edit('other');
    expect([f.billed.length, f.edge.has('/item/other')]).toEqual([12, false]);
  });

  test('tries a table again each day, for a few items', async () => {
    const f = await fixture(20);
    await churn(f, 0, 11);
    for (let hour = 0; hour < 24; hour++) {
      f.clock.advance(DAY / 24);
      await churn(f, 100 + 2 * hour, 102 + 2 * hour);
    }
    await churn(f, 200, 220);
    expect([f.billed.length, await f.control('/item/other')]).toEqual([11 + 2, SHORT]);
  });

  test('keeps long after that trial a table whose changes no edge holds', async () => {
    const f = await fixture(20);
    await churn(f, 0, 11);
    for (let hour = 0; hour < 30; hour++) {
      f.clock.advance(DAY / 24);
      for (const id of [`${hour}a`, `${hour}b`]) await f.get(`/item/${id}`, TOKEN).then(() => f.edit(id));
    }
    expect([f.billed.length, await f.control('/item/other')]).toEqual([11, LONG]);
  });

  test('makes one of two families short that drain it only together, and not a third', async () => {
    const f = await fixture(20);
    for (let count = 0; count < 90; count++) {
      const tag = `${count % 2 ? 'a' : 'b'}:${count}`;
      await f.get(`/tag/${tag}`).then(() => f.invalidate(tag));
      f.clock.advance(DAY / 30);
    }
    const wentShort = f.log.lines.flatMap(({ family }) => family ?? []);
    expect([wentShort.length > 0, wentShort.filter((name) => !/^the tags [ab]:/.test(name))]).toEqual([true, []]);
  });

  test("cannot be gone round by an attribute of an item in a user's table", async () => {
    const f = await fixture();
    await f.other.send(new doc.PutCommand({ TableName: 'shop', Item: { pk: 'a', sk: 1, cache_edge_items: ['/*'] } }));
    await f.drain();
    expect(f.billed).toEqual([]);
  });

  test('lets a table back although one counter in it never rests', async () => {
    const f = await fixture(20);
    await churn(f, 0, 11);
    for (let count = 0; count < 50; count++) {
      f.clock.advance(8 * MINUTE);
      await churn(f, 0, 1);
    }
    expect([await f.control('/item/0'), await f.control('/item/other')]).toEqual([SHORT, LONG]);
  });

  test('purges a long copy of an entry that was stored before the switch', async () => {
    const f = await fixture(4);
    f.route('/kept', () => f.readItem('kept'), { ttl: '10d' });
    await f.get('/kept');
    await churn(f, 0, 3);
    f.clock.advance(DAY);
    expect(await f.status('/kept')).toBe('freshet; hit');
    // As the invalidator saw it a moment before the table came back.
    f.clock.advance(-DAY);
    await f.edit('kept');
    expect(f.edge.has('/kept')).toBe(false);
  });

  test('spends its last item on making everything short', async () => {
    const f = await fixture(6);
    await f.get('/item/1');
    for (let count = 0; count < 12; count++)
      await f.get(`/tag/kind${count}:1`).then(() => f.invalidate(`kind${count}:1`));
    expect([f.billed.length, f.billed.at(-1), await f.control('/item/1')]).toEqual([6, '/*', SHORT]);
    expect(await f.budget()).toEqual({ size: 6, left: 0, short: ['all tables and tags'] });
  });

  test('makes the tags that have no colon short together, and no table with them', async () => {
    const f = await fixture(6);
    for (let count = 0; count < 12; count++)
      await f.get(`/tag/user-${count}`).then(() => f.invalidate(`user-${count}`));
    expect([f.billed.length, await f.control('/tag/other'), await f.control('/item/1')]).toEqual([4, SHORT, LONG]);
  });

  test.each([undefined, 100])('starts afresh when it is set to %s', async (purgeBudget) => {
    const f = await fixture(4);
    await churn(f, 0, 3);
    const { cache } = f.instance({ purgeBudget });
    expect((await cache.stats()).purge_budget).toEqual({
      size: purgeBudget ?? 200,
      left: purgeBudget ?? 200,
      short: [],
    });
  });

  test('is not charged for purges by hand, and never refuses them', async () => {
    const f = await fixture(2);
    for (let count = 0; count < 5; count++) await f.cache.purge({ tags: [`a${count}`] }).then(() => f.drain());
    expect([f.billed.length, (await f.budget()).left]).toEqual([5, 2]);
  });

  test('grows by 33 a day and by one for 2,500 requests, up to 200', async () => {
    const f = await fixture();
    await churn(f, 0, 50);
    expect(await f.budget()).toMatchObject({ size: 200, left: 150 });
    for (let count = 0; count < 25_000; count++) f.context.counters.count('page');
    expect((await f.budget()).left).toBe(160);
    f.clock.advance(DAY);
    expect((await f.budget()).left).toBe(193);
    f.clock.advance(DAY);
    expect((await f.budget()).left).toBe(200);
  });

  test('always purges if it is Infinity', async () => {
    const f = await fixture(Infinity);
    for (let count = 0; count < 15; count++) await churn(f, 1, 2);
    expect([f.billed.length, await f.control('/item/1'), await f.budget()]).toEqual([15, LONG, null]);
    expect(await f.status('/item/1')).toBe('freshet; hit');
  });

  test('is not billed for a tag with more rows than one batch lists, once that is short', async () => {
    const f = await fixture(2);
    await f.get('/tag/a:0').then(() => f.invalidate('a:0'));
    f.clock.advance(DAY);
    await f.get('/tag/a:1');
    const { Items } = await f.dynamo.call('Scan', { TableName: 'cache' });
    const { pk, sk } = Items.find(({ copy }) => copy);
    const row = await f.table.get({ pk: pk.S, sk: sk.S });
    await f.table.putMany(
      Array.from({ length: 1200 }, (_, index) => ({ ...row, sk: row.sk + index, copy: `${index}` })),
    );
    await f.get('/tag/a:2').then(() => f.invalidate('a:2'));
    for (let count = 0; count < 3; count++) await f.invalidate('a:1');
    expect(f.billed.slice(1)).toEqual([...edgeItems(['a:2']), '/*']);
  });
});

describe('a switch', () => {
  async function onTheBrink() {
    const f = await fixture(4);
    // Hono takes no route once it has answered.
    f.route('/slow', () => f.readItem('slow').then(() => f.hold()));
    await churn(f, 0, 2);
    for (const id of ['a', 'b', 'c']) await f.get(`/item/${id}`);
    f.billed.length = 0;
    return f;
  }
  const TABLE = familyOf('dynamodb/shop:x').item;

  test('is marked, then waits for functions and their responses, and only then purges', async () => {
    const f = await onTheBrink();
    const pauses = [];
    f.clock.sleep = async (time) => void pauses.push([time, (await f.budget()).short.length, f.billed.length]);
    await f.edit('a');
    expect([pauses, f.billed]).toEqual([
      [
        [1020, 1, 0],
        [1500, 1, 0],
      ],
      [TABLE],
    ]);
  });

  test('is billed once when shards race', async () => {
    const f = await onTheBrink();
    for (const id of ['a', 'b', 'c']) await f.write(id);
    await Promise.all(f.records.splice(0).map((record) => f.drain([record])));
    expect([f.billed, f.edge.size, (await f.cache.stats()).cloudfront.billed_items]).toEqual([[TABLE], 0, 3]);
  });

  test('whose purge failed is finished by the next batch', async () => {
    const f = await onTheBrink();
    f.refusals.push(new Error('Rate exceeded'));
    await f.edit('a');
    expect(f.edge.has('/item/b')).toBe(true);
    await f.edit('b');
    expect([f.billed, f.edge.size]).toEqual([[TABLE], 0]);
  });

  test('keeps from the edge a long copy that was being made', async () => {
    const f = await onTheBrink();
    const { load, reached, release } = heldLoader(1);
    f.hold = load;
    const status = f.status('/slow');
    await reached;
    await f.edit('a');
    release();
    expect([await status, f.edge.size]).toEqual(['freshet; fwd=miss; detail=changed', 0]);
  });
});

describe('what has changed many times, and lately', () => {
  async function restless() {
    const f = await fixture();
    for (let count = 0; count < 10; count++) await churn(f, 1, 2);
    return f;
  }
  const twice = async (f, path, headers = {}) => [await f.status(path, headers), await f.status(path, headers)];

  test('is not stored behind a short copy, and costs no write, until it has been quiet', async () => {
    const f = await restless();
    await f.get('/item/1');
    const recorder = recordCalls();
    f.dynamo.intercept = recorder;
    expect(await twice(f, '/item/1')).toEqual(Array(2).fill('freshet; fwd=miss; detail=short'));
    expect(recorder.operations()).toEqual(['BatchGetItem', 'GetItem', 'BatchGetItem', 'GetItem']);
    f.clock.advance(12 * MINUTE);
    expect(await twice(f, '/item/1')).toEqual(['freshet; fwd=miss', 'freshet; hit']);
  });

  test('is stored for callers whom the edge does not serve, once it is read again', async () => {
    const f = await restless();
    expect([await f.status('/item/1', TOKEN), ...(await twice(f, '/item/1', TOKEN))]).toEqual([
      'freshet; fwd=miss',
      'freshet; fwd=miss',
      'freshet; hit',
    ]);
  });

  test('is not a page that has only met many purges of everything', async () => {
    const f = await fixture(0);
    for (let count = 0; count < 30; count++) {
      await f.cache.purge({ all: true });
      expect((await twice(f, '/item/1'))[1]).toBe('freshet; hit; detail=short');
    }
  });

  test('is stored if its handler is slow', async () => {
    const f = await restless();
    f.route('/slow', () => f.readItem(1).finally(() => f.clock.advance(100)));
    expect(await twice(f, '/slow')).toEqual(['freshet; fwd=miss; detail=short', 'freshet; hit; detail=short']);
  });

  test('shows in inspect and stats all the same', async () => {
    const f = await restless();
    await f.get('/item/1');
    expect(await f.cache.inspect('/item/1')).toMatchObject({
      cached: false,
      depends_on: ['table shop, item pk = "p1", sk = 1'],
      short: expect.stringMatching(/^Its data changed recently/),
    });
    expect((await f.cache.stats()).routes).toMatchObject([{ route: 'page', misses: 11, short_copies: 10 }]);
    expect(f.log.lines.reduce((sum, { ShortCopies = 0 }) => sum + ShortCopies, 0)).toBe(10);
  });
});
