import { GetCommand, PutCommand } from '@aws-sdk/lib-dynamodb';
import { UnsecuredJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { unknownKey } from '../../../shared/auth/rejection.ts';
import { HotItems, waitOutHotItems } from '../../../shared/dynamo/hot-items.ts';
import { createGuards } from '../../../shared/hono/authorize.ts';
import { holdAnswer, recordCalls } from '../../support/faults.ts';
import { cacheFixture, SECOND } from './fixture.ts';
import { trackedFixture } from './tracked-fixture.ts';

const readsRules = ({ input }) => JSON.stringify(input.RequestItems ?? {}).includes('"rules"');

describe('the purge rules', () => {
  test('are read by one hit in a second', async () => {
    const { app, cached, get, isHit, dynamo, clock } = await cacheFixture();
    app.get('/a', cached({ name: 'a', tags: ['t'] }), (c) => c.text('a'));
    await get('/a');
    const recorder = recordCalls();
    dynamo.intercept = recorder;
    for (let hit = 0; hit < 8; hit++) {
      clock.advance(SECOND / 4);
      expect(await isHit('/a')).toBe(true);
    }
    expect(recorder.calls.map(readsRules)).toEqual([false, false, false, true, false, false, false, true]);
  });

  test.each([{ url: '/a' }, { prefix: '/' }, { route: 'a' }, { all: true }])(
    'hold in an instance that has just read them, once a purge of %o is acknowledged',
    async (selector) => {
      const { cache, instance } = await cacheFixture();
      const other = instance();
      other.app.get('/a', other.cached({ name: 'a' }), (c) => c.text('a'));
      expect([await other.isHit('/a'), await other.isHit('/a')]).toEqual([false, true]);
      await cache.purge(selector);
      expect(await other.isHit('/a')).toBe(false);
    },
  );

  test('are kept from when they were asked for, however late they come', async () => {
    const { table, clock, dynamo } = await cacheFixture();
    const key = { pk: 'hot', sk: 'hot' };
    const hot = new HotItems(table, [key], clock);
    const slow = holdAnswer(() => true);
    dynamo.intercept = slow;
    const reading = hot.readWith([]);
    await slow.reached;
    await table.put(key);
    await waitOutHotItems(clock);
    slow.release();
    expect([await reading, await hot.readWith([])]).toMatchObject([[undefined], [key]]);
  });
});

test('a miss takes four rounds: look up, lease, load beside the rows, and store beside the check', async () => {
  const { get, route, dynamo, table } = await trackedFixture();
  route('/:page', () => table.get({ pk: 'source', sk: 'source' }), { tags: ['t'] });
  await get('/first');
  const rounds = [];
  let open: Promise<unknown> | undefined;
  dynamo.intercept = async ({ operation }, next) => {
    if (!open) rounds.push([]);
    rounds.at(-1).push(operation);
    // No call is answered until all that can be sent without it have been.
    open ??= new Promise((resolve) => setTimeout(resolve, 50)).then(() => (open = undefined));
    await open;
    return next();
  };
  await get('/second');
  expect(rounds.map((round) => round.sort())).toEqual([
    ['BatchGetItem'],
    ['UpdateItem'],
    ['BatchWriteItem', 'GetItem'],
    ['BatchGetItem', 'PutItem'],
  ]);
});

describe('a route with ttl: 0', () => {
  async function fixture() {
    const f = await trackedFixture();
    const Item = { pk: 'a', sk: 1 };
    f.route('/a', () => f.db.send(new GetCommand({ TableName: 'shop', Key: Item })).then(({ Item }) => Item), {
      ttl: 0,
      tags: ['t'],
    });
    return { ...f, write: () => f.other.send(new PutCommand({ TableName: 'shop', Item })) };
  }

  test('goes to the edge, and leaves no entry and takes no lease', async () => {
    const { get, dynamo } = await fixture();
    await get('/a');
    const recorder = recordCalls();
    dynamo.intercept = recorder;
    const { headers } = await get('/a');
    expect(headers.get('cache-control')).toBe('public, max-age=0, s-maxage=3600');
    expect(headers.get('cache-status')).toBe('freshet; fwd=miss');
    expect(new Set(recorder.operations('cache'))).toEqual(new Set(['BatchGetItem', 'BatchWriteItem']));
  });

  test.each([
    ['a write', (f) => f.write()],
    ['its tag', (f) => f.cache.invalidate(['t'])],
    ['its URL', (f) => f.cache.purge({ url: '/a' })],
  ])('is purged by %s', async (_, change) => {
    const f = await fixture();
    await f.get('/a');
    expect(f.edge.size).toBe(1);
    await change(f);
    await f.drain();
    expect([f.edge.size, f.billed.length]).toEqual([0, 1]);
  });

  test('keeps from the edge an answer that a change overtook', async () => {
    const { route, status, cache, edge } = await trackedFixture();
    route('/a', () => cache.invalidate(['t']), { ttl: 0, tags: ['t'] });
    expect([await status('/a'), edge.size]).toEqual(['freshet; fwd=miss; detail=changed', 0]);
  });

  test.each([{ scope: 'user' }, { edgeTtl: 0 }])('is refused with %o', async (options) => {
    const { cached } = await cacheFixture();
    expect(() => cached({ name: 'a', ttl: 0, ...options })).toThrow(/has ttl: 0 and .*, so no cache would store it/);
  });
});

describe('a second cached()', () => {
  async function fixture(inner: object) {
    const f = await cacheFixture();
    f.app.use('/*', f.cached({ name: 'outer' })).get('/a', f.cached({ name: 'inner', ...inner }), (c) => c.text('a'));
    return f;
  }

  test.each([
    [0, 'private, max-age=0, stale-if-error=0'],
    [2, 'public, max-age=0, s-maxage=2'],
  ])('limits the edge to its %i s, on a hit too', async (edgeTtl, control) => {
    const { get } = await fixture({ edgeTtl });
    for (const status of ['freshet; fwd=miss', 'freshet; hit']) {
      const { headers } = await get('/a');
      expect([headers.get('cache-status'), headers.get('cache-control')]).toEqual([status, control]);
    }
  });

  test('with ttl: 0 keeps the origin from using the response again', async () => {
    const { isHit } = await fixture({ ttl: 0 });
    expect([await isHit('/a'), await isHit('/a')]).toEqual([false, false]);
  });
});

test('a URL with an encoded slash is purged as API Gateway passes it on', async () => {
  const { app, cached, cache, get, isHit } = await cacheFixture();
  app.get('/*', cached({ name: 'a' }), (c) => c.text('a'));
  await get('/@scope/name');
  await cache.purge({ url: '/@scope%2Fname' });
  expect(await isHit('/@scope/name')).toBe(false);
});

test('a public route refuses a token of this stack whose key is unknown, and leaves another issuer’s alone', async () => {
  const guards = createGuards(() => Promise.reject(unknownKey()));
  const { app, cached, get } = (await cacheFixture()).instance({ guards });
  app.get('/a', cached({ name: 'a' }), (c) => c.text('a'));
  const status = async (iss: string) =>
    (await get('/a', { authorization: `Bearer ${new UnsecuredJWT({ iss }).encode()}` })).status;
  expect([await status('http://localhost'), await status('https://other.example')]).toEqual([401, 200]);
});
