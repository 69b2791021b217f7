import { expect, test } from 'vitest';
import { readPost } from '../../functions/content/store/find-post.ts';
import { lists, postKey } from '../../functions/content/store/layout.ts';
import { createPost, deletePost, editPost } from '../../functions/content/store/posts.ts';
import { publishDue } from '../../functions/publisher/publish.ts';
import { seeded } from '../support/random.ts';
import { cacheFixture } from './cache/fixture.ts';

const HOUR = 3_600_000;

async function fixture() {
  const { content: table, cache, clock, dynamo } = await cacheFixture();
  const store = { table, cache };
  const at = (milliseconds: number) => new Date(clock.now() + milliseconds).toISOString();
  const read = async (id: string) => (await readPost(table, id)).item;
  return {
    ...{ table, store, clock, dynamo, at, read },
    run: () => publishDue(store, clock),
    async schedule(milliseconds: number) {
      const post = {
        title: `T${clock.now()} ${milliseconds}`,
        tags: ['a'],
        status: 'scheduled',
        published_at: at(milliseconds),
      };
      return (await createPost(store, post, { id: 'ada', name: 'Ada' }, clock.now())).id;
    },
    edit: (id: string, changes: object) =>
      table.optimistically(async () => editPost(store, await readPost(table, id), changes, clock.now())),
    rows: (pk: string) => table.list({ pk }),
  };
}

test('a run waits for a post that is due before the next, and leaves a later one', async () => {
  const { schedule, run, read, rows } = await fixture();
  const [soon, later] = [await schedule(40_000), await schedule(120_000)];
  await run();
  const { status, published_at, updated_at } = await read(soon);
  expect([status, Date.parse(updated_at) - Date.parse(published_at)]).toEqual(['published', 5]);
  expect([(await read(later)).status, (await rows(lists.scheduled)).length]).toEqual(['scheduled', 1]);
});

test.each([
  ['put off', { published_at: '2999-01-01T00:00:00.000Z' }, { status: 'scheduled' }],
  ['made a draft', { status: 'draft' }, { status: 'draft' }],
  ['retitled', { title: 'New' }, { status: 'published', title: 'New' }],
])('a post that is %s just before the publisher writes keeps that', async (_, changes, result) => {
  const { schedule, run, read, edit, clock, dynamo } = await fixture();
  const id = await schedule(HOUR);
  clock.advance(HOUR);
  dynamo.intercept = async ({ operation }, next) => {
    if (operation !== 'TransactWriteItems') return next();
    dynamo.intercept = (_call, pass) => pass();
    await edit(id, changes);
    return next();
  };
  await run();
  expect(await read(id)).toMatchObject(result);
});

test('after an outage each post is published once, although runs overlap and die', async () => {
  const { schedule, run, read, rows, clock, dynamo } = await fixture();
  const ids = [];
  for (let hours = 1; hours <= 30; hours++) ids.push(await schedule(hours * HOUR));
  clock.advance(100 * HOUR);
  const random = seeded(5);
  dynamo.intercept = async (_call, next) => {
    const output = await next();
    if (random() < 0.1) throw new Error('death');
    return output;
  };
  const outcomes = await Promise.allSettled([run(), run(), run()]);
  expect(outcomes.map(({ status }) => status)).toContain('rejected');
  dynamo.intercept = (_call, next) => next();
  await run();
  expect([await rows(lists.scheduled), await rows(lists.published), await rows('terms#tag')]).toMatchObject([
    [],
    { length: 30 },
    [{ count: 30 }],
  ]);
  const { revision } = await read(ids[0]);
  await run();
  expect((await read(ids[0])).revision).toBe(revision);
});

test('a deleted post leaves the schedule, also one that was deleted by hand', async () => {
  const { schedule, run, read, rows, store, table } = await fixture();
  await deletePost(store, await read(await schedule(HOUR)));
  await table.delete(postKey(await schedule(1000)));
  await run();
  expect(await rows(lists.scheduled)).toEqual([]);
});

test('a time that has passed publishes at once, and publishing early dates the post now', async () => {
  const { schedule, read, edit, at } = await fixture();
  expect(await read(await schedule(-HOUR))).toMatchObject({ status: 'published', published_at: at(-HOUR) });
  expect((await edit(await schedule(HOUR), { status: 'published' })).item.published_at).toBe(at(0));
});
