import { describe, expect, test } from 'vitest';
import { createContentApp } from '../../functions/content/app.ts';
import { CONTENT_QUERY, DEFAULT_CONTENT_SETTINGS } from '../../infra/parts/blog-settings.ts';
import { createGuards } from '../../shared/hono/authorize.ts';
import { DAY } from '../../shared/time.ts';
import { tableDown } from '../support/faults.ts';
import { cacheFixture } from './cache/fixture.ts';

async function blog() {
  const { instance, content, table: cacheTable, clock, log, dynamo } = await cacheFixture();
  const guards = createGuards(async (header) => ({ id: header.slice(7), name: 'Ann', role: 'author', roles: [] }));
  const edge = { query: CONTENT_QUERY, headers: [], maxSeconds: 3600 };
  const parts = instance({ edge, guards });
  const services = { ...parts, ...guards, allowance: parts.context.allowance, cacheTable, edge, clock, log };
  const settings = { ...DEFAULT_CONTENT_SETTINGS, commentsPerUser: { max: 5, windowSeconds: 3600 } };
  const app = createContentApp(services, content, settings);

  async function call(method: string, path: string, json?: object, key?: string, user = 'ann') {
    const headers = {
      authorization: `Bearer ${user}`,
      'content-type': 'application/json',
      'idempotency-key': key ?? '',
    };
    const response = await app.request(path, { method, headers, body: JSON.stringify(json) });
    const [etag, location] = ['etag', 'location'].map((name) => response.headers.get(name));
    return { status: response.status, etag, location, body: await response.json().catch(() => undefined) };
  }
  await call('POST', '/posts', { title: 'First', status: 'published' });
  const count = async (prefix: string) =>
    (await dynamo.call('Scan', { TableName: 'content', ConsistentRead: true })).Items.filter(({ sk }) =>
      new RegExp(prefix).test(sk.S),
    ).length;
  return { call, count, clock, dynamo };
}

describe.each([
  ['a post', '/posts', { title: 'Tide', status: 'published', body: 'x'.repeat(500_000) }, '^post$', 1],
  ['a post with a slug', '/posts', { title: 'Tide', slug: 'tide', body: 'Text' }, '^post$', 1],
  ['a comment', '/posts/first/comments', { body: 'Nice' }, '^comment#', 0],
])('%s with an Idempotency-Key', (_name, path, json, kind, before) => {
  test('is made once by requests that come together, which all get one answer', async () => {
    const { call, count } = await blog();
    const replies = await Promise.all([1, 2, 3, 4].map(() => call('POST', path, json, 'key')));
    expect(replies[0].status).toBe(201);
    expect(replies).toEqual(Array(4).fill(replies[0]));
    expect(await count(kind)).toBe(before + 1);
  });

  test('gets the first answer for a day, even once it is deleted, and however often', async () => {
    const { call, count, clock } = await blog();
    const first = await call('POST', path, json, 'key');
    expect((await call('DELETE', first.location ?? `${path}/${first.body.id}`)).status).toBe(204);
    clock.advance(DAY - 60_000);
    for (let repeat = 0; repeat < 6; repeat++) expect(await call('POST', path, json, 'key')).toEqual(first);
    expect(await count(kind)).toBe(before);
    clock.advance(60_000);
    expect((await call('POST', path, json, 'key')).body.id).not.toBe(first.body.id);
  });

  test('is refused with another body, and is another caller’s own', async () => {
    const { call, count } = await blog();
    await call('POST', path, json, 'key');
    expect((await call('POST', path, { ...json, body: 'Other' }, 'key')).body.code).toBe('idempotency_key_reused');
    expect((await call('POST', path, { ...json, slug: undefined }, 'key', 'bob')).body.author.id).toBe('bob');
    expect(await count(kind)).toBe(before + 2);
  });

  test('is made once while the cache table is down', async () => {
    const { call, count, dynamo } = await blog();
    dynamo.intercept = tableDown('cache');
    const statuses = [(await call('POST', path, json, 'key')).status, (await call('POST', path, json, 'key')).status];
    expect([statuses, await count(kind)]).toEqual([[201, 201], before + 1]);
  });
});
