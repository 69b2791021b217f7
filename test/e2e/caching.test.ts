import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { ServiceError } from '../../tools/local/service-error.ts';
import { holdAnswer, recordCalls, tableDown, tablesOf } from '../support/faults.ts';
import { read, type Site, startSite } from '../support/site.ts';

const ORIGINS = ['https://one.example', 'https://two.example'];
let site: Site;

beforeAll(async () => {
  site = await startSite({ props: { corsOrigins: ORIGINS }, alwaysPurge: true });
});
afterEach(() => {
  site.stack.dynamo.intercept = undefined;
  site.stack.beforeInvalidation = undefined;
  site.stack.streams.resume();
});
afterAll(() => site.stack.stop());

const titles = (reply) => reply.body.items.map(({ title }) => title);
const drain = () => site.stack.streams.drain();

function editByHand(pk: string, sk: string, attribute: string, value: string) {
  return site.stack.dynamo.call('UpdateItem', {
    TableName: site.stack.tables.content,
    Key: { pk: { S: pk }, sk: { S: sk } },
    UpdateExpression: 'SET #name = :value',
    ExpressionAttributeNames: { '#name': attribute },
    ExpressionAttributeValues: { ':value': { S: value } },
  });
}

describe('a read', () => {
  test('misses, then hits the edge, and the origin has it too', async () => {
    const { slug } = await site.create();
    await drain();
    const first = await site.edge(`/posts/${slug}`);
    expect(first.headers.get('x-cache')).toBe('Miss from cloudfront');
    expect(first.headers.get('cache-status')).toBe('freshet; fwd=miss');
    expect(first.headers.get('cache-control')).toMatch(/^public, max-age=0, s-maxage=3[2-6]\d\d$/);
    expect(first.headers.get('cache-tag')).toBeNull();
    expect(await site.edge(`/posts/${slug}`)).toMatchObject({ edgeHit: true, text: first.text });
    expect(await site.origin(`/posts/${slug}`)).toMatchObject({ originHit: true, text: first.text });
  });

  test.each(['edge', 'origin'] as const)('answers HEAD and conditional requests at the %s', async (layer) => {
    const path = `/posts/${(await site.create()).slug}`;
    await site.warm(path);
    const { headers } = await site[layer](path);
    const head = await site[layer](path, { method: 'HEAD' });
    expect([head.status, head.text, head.headers.get('etag')]).toEqual([200, '', headers.get('etag')]);
    const ask = async (name: string, value: string) => (await site[layer](path, { headers: { [name]: value } })).status;
    expect(await ask('if-none-match', headers.get('etag'))).toBe(304);
    expect(await ask('if-modified-since', headers.get('last-modified'))).toBe(304);
    expect(await ask('if-none-match', '"other"')).toBe(200);
  });

  test('with a trailing slash is the same page, and goes with its purge', async () => {
    const path = `/posts/${(await site.create()).slug}`;
    await site.warm(`${path}/`);
    expect((await site.origin(path)).originHit).toBe(true);
    await site.billed(() => site.must(202, '/admin/cache/purge', { json: { url: path } }));
    expect(await site.edge(`${path}/`)).toMatchObject({ status: 200, edgeHit: false, originHit: false });
  });

  test('sends the same tags with a 304, which CloudFront may take in place of the old ones', async () => {
    const path = `/posts/${(await site.create()).slug}`;
    const { headers } = await site.origin(path);
    const again = await site.origin(path, { headers: { 'if-none-match': headers.get('etag') } });
    expect(again.status).toBe(304);
    expect(again.headers.get('cache-tag')).toBe(headers.get('cache-tag'));
    expect(headers.get('cache-tag')).toMatch(/^[\da-f]{12}(,[\da-f]{12})+$/);
  });

  test('with a token is private, and shows a write at once through the edge', async () => {
    const { slug } = await site.create({ tags: ['own'] });
    await site.warm(`/posts/${slug}`, '/posts?tag=own');
    site.stack.streams.pause();
    await site.edit(slug, { title: 'Mine' });
    for (const path of [`/posts/${slug}`, '/posts?tag=own']) {
      const reply = await site.edge(path, { token: site.token });
      expect(reply.text).toContain('"Mine"');
      expect(reply.headers.get('cache-control')).toBe('private, no-store, stale-if-error=0');
    }
  });

  test('of the origin without the secret header gets 403', async () => {
    for (const path of ['/posts', '/auth/me', '/health']) {
      for (const headers of [{}, { 'x-freshet-origin': 'guess.cached' }]) {
        expect(await read(fetch(site.stack.originUrl + path, { headers }))).toMatchObject({
          status: 403,
          body: { code: 'direct_access' },
        });
      }
    }
  });

  test('cannot reach the auth function through a cached behaviour', async () => {
    expect((await site.edge('/auth%2Fme', { token: site.token })).status).toBe(403);
  });
});

describe('a change', () => {
  const changes = {
    edit: { make: (slug) => site.edit(slug, { title: 'Edited' }), shows: /"Edited"/, status: 200, items: 2 },
    comment: { make: (slug) => site.comment(slug), shows: /"comment_count":1/, status: 200, items: 2 },
    rename: { make: (slug) => site.edit(slug, { slug: 'renamed' }), shows: /"renamed"/, status: 404, items: 2 },
    unpublish: { make: (slug) => site.edit(slug, { status: 'draft' }), shows: /"items":\[\]/, status: 404, items: 2 },
    delete: { make: (slug) => site.remove(slug), shows: /"items":\[\]/, status: 404, items: 2 },
  };

  test.each(Object.entries(changes))(
    '%s: right at the origin at once, then at the edge, and spares other posts',
    async (name, change) => {
      const { slug } = await site.create({ tags: [name], body: 'Text' });
      const other = `/posts/${(await site.create()).slug}`;
      const [page, list] = [`/posts/${slug}`, `/posts?tag=${name}`];
      await site.warm(page, list, other);
      const check = async (get: Site['edge']) => {
        const reply = await get(page);
        expect(reply.status).toBe(change.status);
        if (reply.status === 200) expect(reply.text).toMatch(change.shows);
        expect((await get(list)).text).toMatch(change.shows);
      };

      const billed = await site.billed(async () => {
        site.stack.streams.pause();
        await change.make(slug);
        await check(site.origin);
        expect((await site.edge(page)).edgeHit).toBe(true);
      });
      await check(site.edge);
      expect(billed).toBe(change.items);
      expect((await site.edge(other)).edgeHit).toBe(true);
      expect((await site.origin(other)).originHit).toBe(true);
    },
  );

  test('reaches the edge with no help', async () => {
    const { slug } = await site.create();
    await site.warm(`/posts/${slug}`);
    await site.edit(slug, { title: 'Unaided' });
    await expect.poll(async () => (await site.edge(`/posts/${slug}`)).body.title, { timeout: 60_000 }).toBe('Unaided');
  });

  test('to a draft costs nothing, and publishing costs only the lists', async () => {
    const billed = await site.billed(async () => {
      await site.create({ slug: 'free', status: 'draft', body: 'x'.repeat(500_000) });
      await site.edit('free', { title: 'Still free', body: 'short', tags: ['a'] });
    });
    expect(billed).toBe(0);
    await site.warm('/posts');
    expect(await site.billed(() => site.edit('free', { status: 'published' }))).toBe(1);
  });

  test('is billed once in ten edits that follow one read', async () => {
    const { slug } = await site.create();
    await site.warm(`/posts/${slug}`, '/posts');
    const bills = [];
    for (let edit = 0; edit < 10; edit++)
      bills.push(await site.billed(() => site.edit(slug, { title: `Edit ${edit}` })));
    expect(bills).toEqual([2, ...Array(9).fill(0)]);
    expect((await site.edge(`/posts/${slug}`)).body.title).toBe('Edit 9');
  });

  test('to a title straight in the table goes fresh at both layers, and its cache items are deleted', async () => {
    const { id, slug } = await site.create({ tags: ['by-hand'], body: 'long '.repeat(1000) });
    await site.warm(`/posts/${slug}`, '/posts?tag=by-hand');
    const heads = (await site.items('cache')).filter(({ entry }) => entry?.S.includes(`"/posts/${slug}"`));
    const itemsOfPage = async () => (await site.items('cache')).filter(({ pk }) => pk.S.startsWith(heads[0].pk.S));
    expect(await itemsOfPage()).toHaveLength(2);

    await editByHand(`post#${id}`, 'post', 'title', 'By hand');
    await drain();
    expect(await itemsOfPage()).toEqual([]);
    for (const get of [site.origin, site.edge]) {
      expect((await get(`/posts/${slug}`)).body.title).toBe('By hand');
      expect(titles(await get('/posts?tag=by-hand'))).toEqual(['By hand']);
    }
  });

  test('to a body or a comment straight in the table goes fresh', async () => {
    const { id, slug } = await site.create({ body: 'Old' });
    const comment = await site.comment(slug);
    await site.warm(`/posts/${slug}`);
    await editByHand(`post#${id}`, 'post#body#0', 'text', '*New*');
    await site.warm(`/posts/${slug}/comments`);
    expect((await site.edge(`/posts/${slug}`)).body.html).toContain('<em>New</em>');
    await editByHand(`post#${id}`, `comment#${comment.id}`, 'body', 'Moderated');
    await drain();
    expect((await site.edge(`/posts/${slug}/comments`)).text).toContain('Moderated');
  });
});

describe('faults that other caches have shipped', () => {
  test('a read that loaded its data before a write does not bring it back', async () => {
    const { slug } = await site.create({ title: 'Old' });
    await drain();
    const hold = holdAnswer(
      ({ operation, input }) => operation === 'Query' && input.TableName === site.stack.tables.content,
    );
    site.stack.dynamo.intercept = hold;
    const slow = site.edge(`/posts/${slug}`);
    await hold.reached;
    await site.edit(slug, { title: 'New' });
    await drain();
    hold.release();
    expect((await slow).body.title).toBe('Old');
    expect((await site.origin(`/posts/${slug}`)).body.title).toBe('New');
    expect((await site.edge(`/posts/${slug}`)).body.title).toBe('New');
  });

  test('a read while the stream is half way through a batch leaves both layers fresh', async () => {
    const { id, slug } = await site.create();
    await site.warm(`/posts/${slug}`);
    const hold = holdAnswer(
      ({ operation, input }) => operation === 'UpdateItem' && input.TableName === site.stack.tables.cache,
    );
    site.stack.dynamo.intercept = hold;
    site.stack.beforeInvalidation = async () => {
      expect((await site.origin(`/posts/${slug}`)).body.title).toBe('Half way');
      await site.edge(`/posts/${slug}`);
    };
    await editByHand(`post#${id}`, 'post', 'title', 'Half way');
    const draining = drain();
    await hold.reached;
    await site.edge(`/posts/${slug}`);
    hold.release();
    await draining;
    for (const get of [site.edge, site.origin]) expect((await get(`/posts/${slug}`)).body.title).toBe('Half way');
  });

  test('a renamed post leaves its old address and keeps its comments', async () => {
    await site.create({ slug: 'before' });
    await site.comment('before', 'Kept');
    await site.warm('/posts/before', '/posts/before/comments');
    expect((await site.edge('/posts/after')).status).toBe(404);
    await site.edit('before', { slug: 'after' });
    await drain();
    const status = async (path: string) => (await site.edge(path)).status;
    expect(await Promise.all(['/posts/before', '/posts/before/comments', '/posts/after'].map(status))).toEqual([
      404, 404, 200,
    ]);
    expect((await site.edge('/posts/after/comments')).body.items).toMatchObject([{ body: 'Kept' }]);
  });

  test('a list changes under every query string', async () => {
    const { slug, author } = await site.create({ tags: ['Many'], category: 'Ways' });
    const paths = [
      '',
      '?limit=3',
      '?tag=many',
      '?tag=MANY&limit=2',
      '?limit=2&tag=MANY',
      '?category=ways',
      `?author=${author.id}`,
    ].map((query) => `/posts${query}`);
    await site.warm(...paths, '/feed.xml');
    await site.edit(slug, { title: 'Everywhere' });
    await drain();
    for (const path of [...paths, '/feed.xml']) expect((await site.edge(path)).text, path).toContain('Everywhere');
  });

  test('a slug that is not ASCII goes fresh', async () => {
    const { slug } = await site.create({ title: 'Größe 東京 привет' });
    expect(slug).toBe('größe-東京-привет');
    await site.warm(`/posts/${slug}`, `/posts/${slug.normalize('NFD')}`);
    await site.edit(slug, { title: 'Neu' });
    await drain();
    for (const spelling of [slug, slug.normalize('NFD')])
      expect((await site.edge(`/posts/${spelling}`)).body.title).toBe('Neu');
  });

  test('an empty list gains its first member', async () => {
    await site.warm('/posts?tag=first', '/tags?limit=100');
    await site.create({ title: 'First member', tags: ['first'] });
    await drain();
    expect(titles(await site.edge('/posts?tag=first'))).toEqual(['First member']);
    expect((await site.edge('/tags?limit=100')).body.items).toContainEqual({ name: 'first', count: 1 });
  });

  test('a post that was missing is found as soon as it exists', async () => {
    site.stack.streams.pause();
    const [first, second] = [await site.edge('/posts/late'), await site.edge('/posts/late')];
    expect([first.status, second.status, second.originHit]).toEqual([404, 404, true]);
    expect(second.body.request_id).toBe(second.headers.get('x-request-id'));
    await site.create({ slug: 'late' });
    expect((await site.edge('/posts/late')).status).toBe(200);
  });

  test('200 posts published while CloudFront throttles end fresh and cost little, and so does the last of a page of 100', async () => {
    await site.warm('/posts?tag=flood&limit=100');
    const billed = await site.billed(async () => {
      site.stack.beforeInvalidation = () => {
        throw new ServiceError('Throttling', 'Rate exceeded');
      };
      for (let batch = 0; batch < 50; batch++)
        await Promise.all([1, 2, 3, 4].map(() => site.create({ tags: ['flood'] })));
      await site.stack.streams.drain(500).catch(() => {});
      expect(titles(await site.edge('/posts?tag=flood&limit=100'))).toEqual([]);
      site.stack.beforeInvalidation = undefined;
    });
    // Each of the four shards may have found the list at the edge.
    expect(billed).toBeLessThanOrEqual(4);

    const page = await site.edge('/posts?tag=flood&limit=100');
    expect(page.body.items).toHaveLength(100);
    await site.warm('/posts?tag=flood&limit=100');
    await site.edit(page.body.items[99].slug, { title: 'Hundredth' });
    await drain();
    expect(titles(await site.edge('/posts?tag=flood&limit=100'))[99]).toBe('Hundredth');
  });

  test.each(['before', 'after'])('a draft that its author reads %s others stays hidden from them', async (order) => {
    const [author, stranger] = [await site.user('author'), await site.user('author')];
    const path = `/posts/${(await site.create({ status: 'draft' }, author.token)).slug}`;
    const readers = [
      [author.token, 200],
      [undefined, 404],
      [stranger.token, 404],
    ];
    for (const [token, status] of [...(order === 'before' ? readers : readers.toReversed()), ...readers]) {
      for (const get of [site.edge, site.origin]) {
        expect((await get(path, { token })).status).toBe(status);
        expect((await get(`${path}/comments`, { token })).status).toBe(status);
      }
    }
  });

  test('each allowed origin gets its own CORS header from one cached object', async () => {
    await site.warm('/categories');
    for (const origin of [...ORIGINS, 'https://other.example']) {
      const { edgeHit, headers } = await site.edge('/categories', { headers: { origin } });
      expect([edgeHit, headers.get('access-control-allow-origin')]).toEqual([
        true,
        ORIGINS.includes(origin) ? origin : null,
      ]);
    }
    for (const path of ['/posts/any', '/auth/login', '/admin/users']) {
      const headers = { origin: ORIGINS[0], 'access-control-request-method': 'POST' };
      const preflight = await site.edge(path, { method: 'OPTIONS', headers });
      expect([preflight.status, preflight.headers.get('access-control-allow-origin')]).toEqual([204, ORIGINS[0]]);
    }
  });

  test('an ETag that compression made weak works on a read and on a write', async () => {
    const path = `/posts/${(await site.create({ body: 'words '.repeat(500) })).slug}`;
    const etag = (await site.edge(path)).headers.get('etag');
    expect(etag).toMatch(/^W\//);
    for (const get of [site.edge, site.origin])
      expect((await get(path, { headers: { 'if-none-match': etag } })).status).toBe(304);
    const write = (title: string) =>
      site.edge(path, { method: 'PATCH', token: site.token, json: { title }, headers: { 'if-match': etag } });
    expect([(await write('One')).status, (await write('Two')).status]).toEqual([200, 412]);
  });

  test('changes within one second never give a wrong 304', async () => {
    const { slug } = await site.create();
    const dates = [];
    for (let round = 0; round < 8; round++) {
      await site.edit(slug, { title: `Round ${round}` });
      await drain();
      for (const date of dates) {
        for (const get of [site.edge, site.origin]) {
          expect((await get(`/posts/${slug}`, { headers: { 'if-modified-since': date } })).status).toBe(200);
        }
      }
      dates.splice(0, 1, ...[(await site.edge(`/posts/${slug}`)).headers.get('last-modified') ?? dates[0]]);
    }
    expect(dates[0]).toMatch(/GMT$/);
  });

  test('a writer that overtakes another clears the lists that the first one left', async () => {
    const { slug } = await site.create({ tags: ['overtaken'] });
    await site.warm('/posts?tag=overtaken');
    site.stack.streams.pause();
    const hold = holdAnswer(({ operation }) => operation === 'TransactWriteItems');
    site.stack.dynamo.intercept = hold;
    const first = site.edit(slug, { status: 'draft' });
    await hold.reached;
    await site.edit(slug, { status: 'draft' });
    const listed = titles(await site.origin('/posts?tag=overtaken'));
    hold.release();
    await first;
    expect(listed).toEqual([]);
  });

  test('a comment on a post that was just unpublished does not reach a reader who was under way', async () => {
    const { id, slug } = await site.create();
    const hold = holdAnswer(({ operation, input }) => operation === 'GetItem' && input.Key.pk.S === `post#${id}`);
    site.stack.dynamo.intercept = hold;
    const reading = site.origin(`/posts/${slug}/comments`);
    await hold.reached;
    await site.edit(slug, { status: 'draft' });
    await site.comment(slug, 'Private');
    hold.release();
    expect((await reading).status).toBe(404);
  });

  test('a failure of the store is not cached', async () => {
    const path = `/posts/${(await site.create()).slug}`;
    await drain();
    site.stack.dynamo.intercept = tableDown(site.stack.tables.content);
    const failed = await site.edge(path);
    expect([failed.status, failed.headers.get('retry-after')]).toEqual([503, '1']);
    site.stack.dynamo.intercept = undefined;
    expect((await site.edge(path)).status).toBe(200);
  });
});

test('no request scans a table or reads it eventually', async () => {
  const recorder = recordCalls();
  site.stack.dynamo.intercept = recorder;
  const { slug } = await site.create({ tags: ['scan'] });
  await site.comment(slug);
  const paths = [
    '/posts',
    '/posts?sort=popular',
    `/posts/${slug}/comments`,
    '/tags',
    '/sitemap.xml',
    '/feed.xml',
    '/me/dashboard',
    '/admin/posts',
  ];
  for (const path of [...paths, '/admin/users', '/admin/cache/stats']) await site.must(200, path, {});
  await site.remove(slug);
  await drain();
  expect(recorder.operations()).not.toContain('Scan');
  const reads = recorder.calls.filter(({ operation }) => /Get|Query/.test(operation));
  expect(reads.length).toBeGreaterThan(20);
  expect(reads.filter((call) => !(call.input.RequestItems?.[tablesOf(call)[0]] ?? call.input).ConsistentRead)).toEqual(
    [],
  );
});
