import { afterAll, beforeAll, expect, test } from 'vitest';
import { read, type Site, startSite } from '../support/site.ts';

let site: Site;
beforeAll(async () => {
  site = await startSite({ app: 'test/e2e/ordinary-app/app.ts', alwaysPurge: true });
});
afterAll(() => site.stack.stop());

test('a write has its whole query, and a read only what the edge keys on', async () => {
  const echo = async (method) => (await site.edge('/orders/echo?id=7', { method, headers: { cookie: 'a=1' } })).body;
  expect([await echo('POST'), await echo('GET')]).toEqual([{ query: { id: '7' } }, { query: {} }]);
});

test('an escaped name cannot put one page under the key of another', async () => {
  await Promise.all([site.create(), site.create()]);
  await site.stack.streams.drain();
  await site.edge('/posts?%6Cimit=1');
  expect((await site.edge('/posts')).body.items).toHaveLength(2);
});

test.each(['filter[state]', 'filter%5Bstate%5D'])('the query name %s is keyed on', async (name) => {
  for (const edgeHit of [false, true]) {
    for (const state of ['open', 'paid']) {
      expect(await site.edge(`/orders?${name}=${state}`)).toMatchObject({ edgeHit, body: { 'filter[state]': state } });
    }
  }
});

test('a redirect goes to the public URL', async () => {
  expect((await site.edge('/orders/old')).headers.get('location')).toBe(`${site.stack.url}/orders`);
});

test('invalidate makes both layers fresh when no stream reports the change', async () => {
  await site.warm('/orders/total');
  expect(await site.billed(() => site.must(204, '/orders/total', { method: 'POST' }))).toBe(1);
  expect((await site.edge('/orders/total')).body).toEqual({ paid: true });
});

test('a guard holds at the edge, and the stack says once why the edge keeps nothing', async () => {
  const withKey = () => site.origin('/orders/report', { headers: { 'x-api-key': 'sesame' } });
  await Promise.all([withKey(), withKey(), withKey()]);
  expect((await site.edge('/orders/report', { headers: { 'x-api-key': 'sesame' } })).text).toBe('Report');
  expect((await site.edge('/orders/report')).status).toBe(401);
  expect(site.stack.lines.filter((line) => line.includes('"report" was not cached'))).toEqual([
    expect.stringMatching(/at CloudFront\. .*"x-api-key".*edgeTtl: 0/),
  ]);
});

test('a plain handler is cached in both layers, and goes fresh after a write', async () => {
  const put = (cents) => site.must(204, '/products/tea', { method: 'PUT', json: { cents } });
  await put(450);
  await site.warm('/products/tea');
  expect((await site.origin('/products/tea')).headers.get('cache-status')).toBe('freshet; hit');
  expect((await read(fetch(`${site.stack.originUrl}/products/tea`))).status).toBe(403);

  expect(await site.billed(() => put(500))).toBe(1);
  expect((await site.edge('/products/tea')).body).toEqual({ id: 'tea', cents: 500 });
});

test('an Express handler answers only through CloudFront, and under its name', async () => {
  expect((await read(fetch(`${site.stack.originUrl}/legacy/news`))).status).toBe(403);
  expect((await site.edge('/legacy/news')).body).toEqual({ host: new URL(site.stack.url).host });
});

test.each([{ url: '/legacy/news' }, { prefix: '/legacy/' }])(
  'a purge of %j reaches what it has cached',
  async (json) => {
    await site.warm('/legacy/news');
    await site.billed(() => site.must(202, '/admin/cache/purge', { json }));
    expect((await site.edge('/legacy/news')).edgeHit).toBe(false);
  },
);

test.each(['/console', '/docs', '/openapi.json', '/admin/posts', '/orders'])('%s/ is the same page', async (path) => {
  const [bare, slashed] = await Promise.all([path, `${path}/`].map((each) => site.edge(each, { token: site.token })));
  expect([slashed.status, slashed.text]).toEqual([200, bare.text]);
});

test('a body that is edited in the table goes fresh in the feed too', async () => {
  const { id } = await site.create({ body: 'Typed in the API' });
  await site.warm('/feed.xml');
  await site.billed(() =>
    site.stack.dynamo.call('UpdateItem', {
      TableName: site.stack.tables.content,
      Key: { pk: { S: `post#${id}` }, sk: { S: 'post#body#0' } },
      UpdateExpression: 'SET #text = :text',
      ExpressionAttributeNames: { '#text': 'text' },
      ExpressionAttributeValues: { ':text': { S: 'Typed in the table' } },
    }),
  );
  expect((await site.edge('/feed.xml')).text).toContain('Typed in the table');
});
