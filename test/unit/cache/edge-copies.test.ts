import { describe, expect, test } from 'vitest';
import { holdAnswer, recordCalls, when } from '../../support/faults.ts';
import { SECOND } from './fixture.ts';
import { SHOP, trackedFixture } from './tracked-fixture.ts';

const HOUR = 3600 * SECOND;
const TOKEN = { authorization: 'Bearer ann' };
const isRows = ({ operation }) => operation === 'BatchWriteItem';

/** With long copies alone. */
async function fixture(options = {}) {
  const f = await trackedFixture(SHOP, 2000, Infinity);
  f.route('/:page', () => 1, { tags: ['post:1'], ...options });
  return { ...f, edit: () => f.drain([{ dynamodb: { NewImage: { cache_tags: { SS: ['post:1'] } } } }]) };
}

describe('a purge is bought', () => {
  test('once for ten edits after one read, and again after the next read', async () => {
    const { get, edit, billed, edge, cache } = await fixture();
    await get('/a');
    for (let count = 0; count < 10; count++) await edit();
    expect([billed.length, edge.size]).toEqual([1, 0]);
    expect((await cache.stats()).cloudfront).toMatchObject({ billed_items: 1, skipped_items: 9 });
    await get('/a');
    await edit();
    expect([billed.length, edge.size]).toEqual([2, 0]);
  });

  test('once for ten calls of invalidate, and not for a copy made since', async () => {
    const { get, cache, drain, billed, edge } = await fixture();
    await cache.invalidate(['post:1']);
    await get('/a');
    await drain();
    expect(billed).toEqual([]);
    for (let count = 0; count < 10; count++) await cache.invalidate(['post:1']).then(() => drain());
    expect([billed.length, edge.size]).toEqual([1, 0]);
  });

  test.each([
    ['a value', (f) => f.cache.set('key', 1, { tags: ['post:1'] }), {}],
    ['the answer to a token', (f) => f.get('/a', TOKEN), {}],
    ['a route that keeps out of the edge', (f) => f.get('/a'), { edgeTtl: 0 }],
    ['a copy that has expired', (f) => f.get('/a').then(() => f.clock.advance(2.1 * HOUR)), {}],
  ])('not for %s', async (_, read, options) => {
    const f = await fixture(options);
    await read(f);
    await f.edit();
    expect(f.billed).toEqual([]);
  });

  test('for a copy of an entry that a request with a token had filled', async () => {
    const { get, status, edit, edge } = await fixture();
    await get('/a', TOKEN);
    expect([await status('/a'), edge.size]).toEqual(['freshet; hit', 1]);
    await edit();
    expect(edge.size).toBe(0);
  });

  test('for a copy that has outlived its entry', async () => {
    const { get, edit, edge, clock, dynamo } = await fixture({ ttl: '10m', edgeTtl: '1h' });
    await get('/a');
    clock.advance(8 * 60 * SECOND);
    await get('/a');
    clock.advance(HOUR - SECOND);
    await dynamo.expire();
    await edit();
    expect(edge.size).toBe(0);
  });

  test('again if CloudFront refused it', async () => {
    const { get, edit, cloudFrontMock } = await fixture();
    await get('/a');
    cloudFrontMock.reset();
    cloudFrontMock.rejectsOnce(new Error('Rate exceeded')).resolves({});
    expect((await edit()).batchItemFailures).toHaveLength(1);
    await edit();
    expect(cloudFrontMock.calls()).toHaveLength(2);
  });

  test('by hand whatever the edge holds', async () => {
    const { cache, drain, billed } = await fixture();
    await cache.purge({ tags: ['post:1'] });
    await drain();
    expect(billed).toHaveLength(1);
  });
});

describe('a purge cannot overtake a response', () => {
  test('since it waits 1.5 s after the stamps', async () => {
    const { get, edit, clock, billed, dynamo } = await fixture();
    await get('/a');
    clock.advance(SECOND);
    const recorder = recordCalls();
    dynamo.intercept = recorder;
    const pauses = [];
    clock.sleep = async (time) => void pauses.push([time, recorder.operations().slice(0, 3), billed.length]);
    await edit();
    expect(pauses).toEqual([[1500, ['UpdateItem', 'Query', 'BatchGetItem'], 0]]);
  });

  test('that slow middleware held up, since its stamps are checked again', async () => {
    const f = await trackedFixture();
    let meanwhile = async () => {};
    f.app.use(async (_c, next) => {
      await next();
      await meanwhile();
    });
    f.route('/a', () => 1, { tags: ['t'] });
    await f.get('/a');
    meanwhile = async () => f.clock.advance(501);
    expect(await f.status('/a')).toBe('freshet; hit');
    meanwhile = () => f.cache.invalidate(['t']).then(() => f.clock.advance(501));
    expect(await f.status('/a')).toBe('freshet; hit; detail=changed');
  });

  test('whose last check was slow, since the edge does not get it', async () => {
    const { status, dynamo, clock, edge } = await fixture();
    let reads = 0;
    // All but the lookup.
    const slow = (_request, next) => next().finally(() => clock.advance(reads++ > 0 ? 501 : 0));
    dynamo.intercept = when(({ operation }) => operation === 'BatchGetItem', slow);
    expect([await status('/a'), edge.size, reads]).toEqual(['freshet; fwd=miss; detail=cache-down', 0, 3]);
  });

  test('whose rows came too late for it, since they come before the last check', async () => {
    const { status, dynamo, edit, edge, billed } = await fixture();
    dynamo.intercept = when(isRows, async (_request, next) => {
      dynamo.intercept = undefined;
      await edit();
      return next();
    });
    expect([await status('/a'), edge.size, billed]).toEqual(['freshet; fwd=miss; detail=changed', 0, []]);
  });

  test('whose rows could not be written, since the edge does not get it', async () => {
    const { status, dynamo, edge } = await fixture();
    dynamo.intercept = when(isRows, () => Promise.reject(new Error('down')));
    expect([await status('/a'), await status('/a'), edge.size]).toEqual([
      'freshet; fwd=miss; detail=cache-down',
      'freshet; fwd=miss; detail=cache-down',
      0,
    ]);
  });
});

test('the rows of a copy that is made during a purge stay', async () => {
  const { get, edit, dynamo, edge } = await fixture();
  await get('/a');
  const hold = holdAnswer(({ input }) => JSON.stringify(input).includes('billing'));
  dynamo.intercept = hold;
  const purging = edit();
  await hold.reached;
  await get('/a');
  hold.release();
  await purging;
  expect(edge.size).toBe(1);
  await edit();
  expect(edge.size).toBe(0);
});

test("the SDK's repeat of a stamp's write brings back no entry", async () => {
  const { cache, dynamo } = await fixture();
  const recorder = recordCalls();
  dynamo.intercept = recorder;
  await cache.invalidate(['t'], { edge: false });
  const [{ operation, input }] = recorder.calls;
  await cache.set('key', 'old', { tags: ['t'] });
  await cache.invalidate(['t'], { edge: false });
  await dynamo.call(operation, input);
  expect(await cache.get('key')).toBeUndefined();
});

test('nor does its repeat of a purge of everything undo a later one', async () => {
  const { cache, dynamo, get, status } = await fixture();
  const recorder = recordCalls();
  dynamo.intercept = recorder;
  await cache.purge({ all: true });
  const [{ operation, input }] = recorder.calls;
  await Promise.all([get('/a'), cache.set('key', 'old')]);
  await cache.purge({ all: true });
  await dynamo.call(operation, input);
  expect([await status('/a'), await cache.get('key')]).toEqual(['freshet; fwd=miss', undefined]);
});
