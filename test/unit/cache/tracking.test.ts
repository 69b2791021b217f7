import * as plain from '@aws-sdk/client-dynamodb';
import * as doc from '@aws-sdk/lib-dynamodb';
import { etag } from 'hono/etag';
import { describe, expect, test } from 'vitest';
import { readsOf } from '../../../shared/cache/tracking/calls.ts';
import { indexTag, inWords, itemTag } from '../../../shared/cache/tracking/derived-tags.ts';
import { holdAnswer, recordCalls, tableDown, tablesOf, when } from '../../support/faults.ts';
import { SECOND } from './fixture.ts';
import { SHOP, trackedFixture } from './tracked-fixture.ts';

const DAY = 86_400 * SECOND;
const TableName = 'shop';
const TEA = { pk: 'drinks', sk: 1 };
const HIT = 'freshet; hit';
const MISS = 'freshet; fwd=miss';

const put = (fields = {}) =>
  new doc.PutCommand({ TableName, Item: { ...TEA, cents: 100, colour: 'green', ...fields } });
const getTea = (db, Key = TEA) => db.send(new doc.GetCommand({ TableName, Key })).then(({ Item }) => Item);
const query = (db, input) => db.send(new doc.QueryCommand({ TableName, ...input })).then(({ Items }) => Items);
const DRINKS = { KeyConditionExpression: 'pk = :pk', ExpressionAttributeValues: { ':pk': 'drinks' } };
const byColour = (db, colour) =>
  query(db, {
    IndexName: 'byColour',
    KeyConditionExpression: 'colour = :c',
    ExpressionAttributeValues: { ':c': colour },
  });

const READS = {
  GetItem: ({ db }) => getTea(db),
  'GetItem of the plain client, with the number spelt otherwise': ({ client }) =>
    client
      .send(new plain.GetItemCommand({ TableName, Key: { sk: { N: '01.0' }, pk: { S: 'drinks' } } }))
      .then((o) => o.Item),
  BatchGetItem: ({ db }) =>
    db.send(new doc.BatchGetCommand({ RequestItems: { shop: { Keys: [TEA] } } })).then((o) => o.Responses),
  TransactGetItems: ({ db }) =>
    db.send(new doc.TransactGetCommand({ TransactItems: [{ Get: { TableName, Key: TEA } }] })).then((o) => o.Responses),
  Query: ({ db }) => query(db, DRINKS),
  'Query with names, brackets and a range': ({ db }) =>
    query(db, {
      KeyConditionExpression: '(#s >= :s) AND (#p=:p)',
      ExpressionAttributeNames: { '#p': 'pk', '#s': 'sk' },
      ExpressionAttributeValues: { ':p': 'drinks', ':s': 0 },
    }),
  'Query in the old form': ({ db }) =>
    query(db, { KeyConditions: { pk: { ComparisonOperator: 'EQ', AttributeValueList: ['drinks'] } } }),
  'Query of a local index': ({ db }) => query(db, { ...DRINKS, IndexName: 'byPrice' }),
  'the paginator': async ({ db }) => {
    const items = [];
    for await (const { Items } of doc.paginateQuery({ client: db, pageSize: 1 }, { TableName, ...DRINKS }))
      items.push(...Items);
    return items;
  },
};

describe('a read', () => {
  test.each(Object.keys(READS))('by %s is consistent, and follows its own partition alone', async (name) => {
    const f = await trackedFixture();
    const recorder = recordCalls();
    f.route('/a', () => READS[name](f));
    f.dynamo.intercept = when(
      (call) => tablesOf(call).includes('shop') && call.operation !== 'DescribeTable',
      recorder,
    );
    expect([await f.status('/a'), await f.status('/a')]).toEqual([MISS, HIT]);
    expect(JSON.stringify(recorder.calls)).toMatch(/"ConsistentRead":true|TransactItems/);

    await f.db.send(put({ pk: 'food' }));
    await f.drain();
    expect([await f.status('/a'), f.billed]).toEqual([HIT, []]);

    await f.db.send(put({ cents: 200 }));
    expect(await (await f.get('/a')).text()).toContain('200');
    await f.other.send(put({ cents: 300 }));
    await f.drain();
    expect([f.edge.size, f.billed.length]).toEqual([0, 1]);
    expect(await (await f.get('/a')).text()).toContain('300');
  });

  test('leaves its input as it was, and outside a fill is sent as it is', async () => {
    const f = await trackedFixture();
    const input = Object.freeze({ TableName, Key: TEA });
    f.route('/a', () => f.db.send(new doc.GetCommand(input)).then(() => 1));
    expect(await f.status('/a')).toBe(MISS);
    const recorder = recordCalls();
    f.dynamo.intercept = recorder;
    await f.db.send(new doc.GetCommand(input));
    expect(recorder.calls.map((call) => call.input)).toEqual([
      { TableName, Key: { pk: { S: 'drinks' }, sk: { N: '1' } } },
    ]);
  });

  test.each([
    ['a scan', ({ db }) => db.send(new doc.ScanCommand({ TableName })).then(() => 1)],
    ['60 items', ({ db }) => Promise.all(Array.from({ length: 60 }, (_, sk) => getTea(db, { pk: 'drinks', sk })))],
  ])('of %s depends on the table, and stays at the edge until any write', async (_, read) => {
    const f = await trackedFixture();
    f.route('/a', () => read(f));
    expect([await f.status('/a'), await f.status('/a'), f.edge.size]).toEqual([MISS, HIT, 1]);
    expect((await f.cache.inspect('/a')).depends_on).toContain('table shop, any item');
    await f.db.send(put({ sk: 59 }));
    expect(await f.status('/a')).toBe(MISS);
  });

  test('that is overtaken by a write is kept by neither layer', async () => {
    const f = await trackedFixture();
    f.route('/a', () => getTea(f.db));
    const hold = holdAnswer(({ operation, input }) => operation === 'GetItem' && input.TableName === 'shop');
    f.dynamo.intercept = hold;
    const slow = f.status('/a');
    await hold.reached;
    await f.db.send(put());
    hold.release();
    expect([await slow, f.edge.size]).toEqual([`${MISS}; detail=changed`, 0]);
    expect(await (await f.get('/a')).text()).toContain('green');
  });

  test('in a loader follows too, and so does the route that uses its value', async () => {
    const f = await trackedFixture();
    const tea = () => f.cache.getOrSet('tea', async () => (await getTea(f.db))?.cents ?? 0);
    await tea();
    f.route('/a', tea);
    await f.get('/a');
    await f.other.send(put());
    await f.drain();
    expect([f.edge.size, await (await f.get('/a')).json()]).toEqual([0, { data: 100 }]);
  });

  test('is told in words, and its key reaches the edge only as a digest', async () => {
    const f = await trackedFixture(undefined, 0);
    f.route('/a', () => Promise.all([getTea(f.db), query(f.db, DRINKS), byColour(f.db, 'a#b')]), { tags: ['mine'] });
    const { headers } = await f.get('/a');
    expect(headers.get('cache-tag')).toMatch(/^[\da-f]{12}(?:,[\da-f]{12})+$/);
    const { tags, depends_on } = await f.cache.inspect('/a');
    expect([tags, depends_on.toSorted()]).toEqual([
      ['mine'],
      [
        'table shop, index byColour, partition colour = "a#b"',
        'table shop, item pk = "drinks", sk = 1',
        'table shop, partition pk = "drinks"',
      ],
    ]);
  });

  test('is answered and not kept while the cache table is down', async () => {
    const f = await trackedFixture();
    f.route('/a', async () => {
      f.dynamo.intercept = tableDown('cache');
      return getTea(f.db);
    });
    expect([(await f.get('/a')).status, f.edge.size]).toEqual([200, 0]);
  });
});

describe('a write', () => {
  const update = { TableName, Key: TEA, UpdateExpression: 'SET cents = :c', ExpressionAttributeValues: { ':c': 2 } };
  test.each([
    ['UpdateItem', new doc.UpdateCommand(update)],
    ['DeleteItem', new doc.DeleteCommand({ TableName, Key: TEA })],
    ['BatchWriteItem', new doc.BatchWriteCommand({ RequestItems: { shop: [{ PutRequest: { Item: TEA } }] } })],
    ['TransactWriteItems', new doc.TransactWriteCommand({ TransactItems: [{ Update: update }] })],
    ['PutItem with a NumberValue', put({ sk: doc.NumberValue.from('1e0') })],
  ])('by %s is fresh at the origin at once', async (_, command) => {
    const f = await trackedFixture();
    f.route('/a', () => getTea(f.db));
    await f.get('/a');
    await f.db.send(command as never);
    expect(await f.status('/a')).toBe(MISS);
  });

  test('whose reply is lost is fresh too, and one whose stamps fail succeeds', async () => {
    const f = await trackedFixture();
    f.route('/a', () => getTea(f.db));
    await f.get('/a');
    const lose = (_request, next) => next().then(() => Promise.reject(new Error('lost')));
    f.dynamo.intercept = when(({ operation, input }) => operation === 'PutItem' && input.TableName === 'shop', lose);
    await expect(f.db.send(put())).rejects.toThrow();
    expect(await (await f.get('/a')).text()).toContain('green');
    f.dynamo.intercept = tableDown('cache');
    await f.db.send(put());
    expect(f.log.lines.at(-1)).toMatchObject({ StampFailures: 1 });
  });

  test('to what nothing has read costs no write but for statistics, and a full batch of them bills nothing', async () => {
    const f = await trackedFixture();
    const recorder = recordCalls();
    f.dynamo.intercept = when((call) => tablesOf(call).includes('cache'), recorder);
    await f.db.send(put());
    const [{ eventSourceARN }] = f.records;
    const record = (_, sk) => ({ eventSourceARN, dynamodb: { NewImage: { pk: { S: 'x' }, sk: { N: `${sk}` } } } });
    expect(await f.drain(Array.from({ length: 10_000 }, record))).toEqual({ batchItemFailures: [] });
    const writes = recorder.calls.filter(({ operation }) => operation !== 'BatchGetItem');
    expect([f.billed, writes.map(({ input }) => input.Key)]).toEqual([
      [],
      [{ pk: { S: 'billing' }, sk: { S: '2026-06' } }],
    ]);
    expect((await f.cache.stats()).cloudfront).toMatchObject({ billed_items: 0, skipped_items: 1 });
  });

  test('with a hand-written tag as well is billed once', async () => {
    const f = await trackedFixture();
    f.route('/a', () => Promise.all([getTea(f.db), query(f.db, DRINKS)]), { tags: ['tea'] });
    await f.get('/a');
    await f.db.send(put({ cache_tags: ['tea'] }));
    await f.cache.invalidate(['tea']);
    await f.drain();
    expect([f.edge.size, f.billed.length]).toEqual([0, 1]);
  });
});

describe('a global index', () => {
  test('is followed through the stream, out of one partition and into another', async () => {
    const f = await trackedFixture(undefined, 0);
    f.route('/:colour', (c) => byColour(f.db, c.req.param('colour')));
    await f.other.send(put());
    await f.drain();
    for (const path of ['/green', '/black', '/white']) await f.get(path);
    await f.db.send(put({ colour: 'black' }));
    await f.drain();
    expect([...f.edge.keys()]).toEqual(['/white']);
    expect([await f.status('/green'), await f.status('/black'), await f.status('/white')]).toEqual([MISS, MISS, HIT]);
  });

  test('of a table whose stream has only keys follows every change', async () => {
    const f = await trackedFixture({ ...SHOP, StreamSpecification: { StreamViewType: 'KEYS_ONLY' } }, 0);
    f.route('/a', () => byColour(f.db, 'green'));
    await f.get('/a');
    await f.other.send(put());
    await f.drain();
    expect([f.edge.size, await f.status('/a')]).toEqual([0, MISS]);
  });

  test('that may lag is kept only until the lag has passed, whatever the options and through a value', async () => {
    const f = await trackedFixture(SHOP, 2000, Infinity);
    const long = { ttl: '1h', edgeTtl: '1h', staleWhileRevalidate: '1h' };
    f.route('/a', () => f.cache.getOrSet('green', () => byColour(f.db, 'green'), { staleIfError: '1h' }), long);
    const settles = async () => {
      expect([await f.status('/a'), await f.status('/a')]).toEqual([MISS, HIT].map((s) => `${s}; detail=index-lag`));
      expect(f.edge.size).toBe(0);
      f.clock.advance(2500);
      expect((await f.cache.inspect('/a')).cached).toBe(false);
      expect([await f.status('/a'), await f.status('/a'), f.edge.size]).toEqual([MISS, HIT, 1]);
    };
    await settles();
    await f.other.send(put());
    await f.drain();
    await settles();
  });
});

describe('a table that is not watched', () => {
  const read = (f) => f.db.send(new doc.GetCommand({ TableName: 'content', Key: { pk: 'a', sk: 'b' } })).then(() => 1);

  test('keeps a route or a value out of the cache, and says so once', async () => {
    const f = await trackedFixture();
    f.route('/a', () => read(f));
    expect([await f.status('/a'), await f.status('/a')]).toEqual(Array(2).fill(`${MISS}; detail=unwatched-table`));
    expect([await f.cache.getOrSet('key', () => read(f)), await f.cache.get('key')]).toEqual([1, undefined]);
    expect(f.log.lines.filter(({ level }) => level === 'warn')).toMatchObject([
      { route: 'page', cause: expect.stringContaining('content'), remedy: expect.stringContaining('watchTable') },
      { route: 'a cached value' },
    ]);
  });

  test('is left to the tags of a route, a value or dependOn', async () => {
    const f = await trackedFixture();
    f.route('/route', () => f.cache.getOrSet('bare', () => read(f)), { tags: ['t'] });
    f.route('/value', () => f.cache.getOrSet('key', () => read(f), { tags: ['t'] }));
    f.route('/late', () => f.cache.dependOn('t').then(() => read(f)));
    for (const path of ['/route', '/value', '/late'])
      expect([await f.status(path), await f.status(path)]).toEqual([MISS, HIT]);
  });

  test("is not one of Freshet's own", async () => {
    const f = await trackedFixture();
    f.route(
      '/a',
      () => f.db.send(new doc.GetCommand({ TableName: 'cache', Key: { pk: 'a', sk: 'b' } })).then(() => 1),
      { ttl: '1h' },
    );
    expect([await f.status('/a'), await f.status('/a')]).toEqual([MISS, HIT]);
  });
});

describe('middleware before cached() that reads a tracked table', () => {
  test.each([
    ['itself', (f) => getTea(f.db)],
    ['through a cached value', (f) => f.cache.getOrSet('tea', async () => (await getTea(f.db)) ?? null)],
  ])('%s keeps the response from the edge, and from the origin if the handler uses it', async (_, read) => {
    const f = await trackedFixture();
    await f.other.send(put());
    f.app.use(async (c, next) => {
      c.set('tea', await read(f));
      await next();
    });
    f.route('/guarded', () => 1);
    f.route('/shaped', (c) => c.get('tea'));
    await Promise.all([f.get('/guarded'), f.get('/shaped')]);
    expect([await f.status('/guarded'), await f.status('/shaped'), f.edge.size]).toEqual([
      `${HIT}; detail=unkeyed-read`,
      `${MISS}; detail=unkeyed-input`,
      0,
    ]);
  });
});

describe('a derived stamp', () => {
  test('outlives a long entry and its copy at the edge', async () => {
    const f = await trackedFixture();
    f.route('/short', () => getTea(f.db), { ttl: '1m' });
    f.route('/long', () => getTea(f.db), { ttl: '30d', refreshAhead: 0 });
    await f.get('/short');
    await f.get('/long');
    f.clock.advance(29.9 * DAY);
    await f.dynamo.expire();
    expect(await f.status('/long')).toBe(HIT);
    await f.other.send(put());
    await f.drain();
    expect([f.edge.has('/long'), await f.status('/long')]).toEqual([false, `${MISS}; detail=short`]);
  });

  test('that is gone makes its entries invalid, since writers no longer tell it', async () => {
    const f = await trackedFixture();
    f.route('/a', () => getTea(f.db));
    await f.get('/a');
    const { Items } = await f.dynamo.call('Scan', { TableName: 'cache' });
    for (const { pk, sk } of Items.filter(({ sk }) => sk.S === 'stamp')) await f.table.delete({ pk: pk.S, sk: sk.S });
    await f.db.send(put());
    expect(await (await f.get('/a')).text()).toContain('green');
  });
});

describe('an ETag', () => {
  async function sameBodyFromAnotherItem(...middleware) {
    const f = await trackedFixture();
    for (const each of middleware) f.app.use(each);
    f.route('/a', async () => (await getTea(f.db, { pk: 'drinks', sk: (await getTea(f.db))?.cents ?? 2 })) ?? null);
    const { headers } = await f.get('/a');
    await f.db.send(put({ cents: 3 }));
    await f.drain();
    return { ...f, headers };
  }

  test('changes with the tags, as does Last-Modified', async () => {
    const { get, headers } = await sameBodyFromAnotherItem();
    expect((await get('/a', { 'if-none-match': headers.get('etag') })).status).toBe(200);
    expect((await get('/a', { 'if-modified-since': headers.get('last-modified') })).status).toBe(200);
    expect((await get('/a', { 'if-none-match': (await get('/a')).headers.get('etag') })).status).toBe(304);
  });

  test("of the app's own does not renew a copy at the edge", async () => {
    const { get, headers, edge } = await sameBodyFromAnotherItem(etag());
    expect([(await get('/a', { 'if-none-match': headers.get('etag') })).status, edge.size]).toEqual([304, 0]);
  });
});

describe('what the local engine cannot run', () => {
  test.each([
    ['SELECT * FROM shop WHERE pk = ?', [{ table: 'shop' }]],
    [
      `select "from", a /* FROM x */ from "my-shop.v2"."byColour" where a = 'from y'`,
      [{ table: 'my-shop.v2', index: 'byColour' }],
    ],
    ["UPDATE shop SET a = 'SELECT * FROM b'", []],
  ])('PartiQL: %s', (Statement, reads) => {
    expect(readsOf('ExecuteStatementCommand', { Statement })).toEqual(reads);
    expect(readsOf('BatchExecuteStatementCommand', { Statements: [{ Statement }] })).toEqual(reads);
  });

  const schema = { table: 'shop', key: ['id'], localIndexes: [], globalIndexes: new Map([['both', ['a', 'b']]]) };

  test('a table by its ARN, and an index with two partition attributes', () => {
    const [{ table, partition }] = readsOf('QueryCommand', {
      TableName: 'arn:aws:dynamodb:eu-west-1:123456789012:table/shop',
      KeyConditionExpression: ':b = b AND a = :a AND c <= :a',
      ExpressionAttributeValues: { ':a': 'x', ':b': { B: Uint8Array.of(0, 255) } },
    });
    expect([table, inWords(indexTag(schema, 'both', partition))]).toEqual([
      'shop',
      'table shop, index both, partition a = "x", b = 0x00ff',
    ]);
  });

  test.each([
    ['-0.0', '0'],
    ['+1200e-5', '0.012'],
    ['1.5E+3', '1500'],
    ['-.50', '-0.5'],
    ['12345678901234567890123456789012345678', '12345678901234567890123456789012345678'],
  ])('the number %s is %s', (N, spelt) => {
    expect(inWords(itemTag(schema, { id: { N } }))).toBe(`table shop, item id = ${spelt}`);
  });
});

describe('a value that no loader made', () => {
  test('follows what its route had read when it was set', async () => {
    const f = await trackedFixture();
    f.route('/a', async () => {
      const cents = (await f.cache.get('cents')) ?? (await getTea(f.db))?.cents ?? 0;
      await f.cache.set('cents', cents);
      return cents;
    });
    for (const cents of [100, 200]) {
      await f.get('/a');
      await f.other.send(put({ cents }));
      await f.drain();
      expect([f.edge.size, await (await f.get('/a')).json()]).toEqual([0, { data: cents }]);
    }
  });

  test('is not kept by a write-through to a watched table, so the next load follows that table', async () => {
    const f = await trackedFixture();
    const cents = () => f.cache.getOrSet('cents', async () => (await getTea(f.db)).cents);
    await f.cache.writeThrough('cents', () => f.db.send(put()).then(() => 100));
    expect(await cents()).toBe(100);
    await f.db.send(put({ cents: 200 }));
    expect(await cents()).toBe(200);
  });
});

test.each([
  ['to a watched table', put()],
  [
    'whose result it may use',
    new doc.PutCommand({ TableName: 'content', Item: { pk: 'a', sk: 'b' }, ReturnValues: 'ALL_OLD' }),
  ],
])('a route that makes a write %s is not kept', async (_, command) => {
  const f = await trackedFixture();
  f.route('/a', () => f.db.send(command).then(() => 1), { tags: ['t'] });
  expect([await f.status('/a'), await f.status('/a')]).toEqual(Array(2).fill(`${MISS}; detail=write`));
});
