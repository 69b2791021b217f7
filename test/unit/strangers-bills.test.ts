import { expect, test, vi } from 'vitest';
import { createContentApp } from '../../functions/content/app.ts';
import { renderMarkdown } from '../../functions/content/markdown.ts';
import { CONTENT_QUERY, DEFAULT_CONTENT_SETTINGS } from '../../infra/parts/blog-settings.ts';
import { createGuards } from '../../shared/hono/authorize.ts';
import { createHandler } from '../../shared/hono/handler.ts';
import { createMeter } from '../bench/meter.ts';
import { httpEvent } from '../bench/rig.ts';
import { seeded } from '../support/random.ts';
import { cacheFixture } from './cache/fixture.ts';

vi.mock('../../functions/content/markdown.ts', { spy: true });

async function blog() {
  const { instance, content, clock, log, dynamo } = await cacheFixture();
  const guards = createGuards(async (header) => ({ id: header.slice(7), name: 'Ann', role: 'admin', roles: [] }));
  const edge = { query: CONTENT_QUERY, headers: [], maxSeconds: 3600 };
  const settings = { url: 'http://localhost', edge, clock, log, originSecrets: ['secret'] };

  /** A function instance. */
  function start(build = 'one') {
    const services = { ...instance({ edge, guards, build }), ...guards, ...settings };
    const handler = createHandler(createContentApp(services, content, DEFAULT_CONTENT_SETTINGS), settings);
    return (route: string, options = {}) => handler(httpEvent(route, options));
  }
  const call = start();
  async function cost(route: string) {
    const { usage, intercept } = createMeter(dynamo);
    dynamo.intercept = intercept;
    const { statusCode: status, headers } = await call(route);
    dynamo.intercept = undefined;
    return { status, hit: headers['cache-status'] === 'freshet; hit', ...usage };
  }
  async function publish(body: string) {
    const json = { title: 'Big', slug: 'big', status: 'published', body };
    expect((await call('POST /posts', { token: 'ann', json })).statusCode).toBe(201);
  }
  vi.mocked(renderMarkdown).mockClear();
  return { log, start, call, cost, publish, renderings: () => vi.mocked(renderMarkdown).mock.calls.length };
}

test.each(['/posts?limit=100', '/tags?limit=100', '/categories?limit=100', '/posts/big/comments?limit=100'])(
  'padding %s makes no new entry',
  async (url) => {
    const { cost, publish } = await blog();
    await publish('Text');
    await cost(`GET ${url}`);
    for (const padding of ['&limit=7', `&limit=${'8'.repeat(5000)}`, '&other=1']) {
      expect(await cost(`GET ${url}${padding}`)).toMatchObject({ hit: true, writeUnits: 0 });
    }
  },
);

test.each([
  ['/tags?limit=bad', 422],
  ['/posts?cursor=bad', 422],
  ['/posts?sort=bad', 422],
  ['/posts/big/comments?limit=0', 422],
  [`/posts/${'n'.repeat(7000)}`, 404],
  [`/posts/${'n'.repeat(7000)}/comments`, 404],
])('refusal %# costs no write', async (url, status) => {
  const { cost, log } = await blog();
  expect(await cost(`GET ${url}`)).toMatchObject({ status, writeUnits: 0 });
  expect(JSON.stringify(log.lines)).not.toContain('threw');
});

test('the longest slug that a post could have costs one unit more than a short one, if it is missing', async () => {
  const { cost } = await blog();
  // An instance's first miss also notes the route's name.
  await cost('GET /posts/first');
  const short = await cost('GET /posts/n');
  const long = await cost(`GET /posts/${encodeURIComponent('𠮷'.repeat(200))}`);
  expect([long.status, long.writeUnits]).toEqual([404, short.writeUnits + 1]);
});

test('a body is rendered once for each version and each build, whoever reads it and after a comment', async () => {
  const { start, call, publish, renderings } = await blog();
  const body = 'www.example.com '.repeat(1000);
  await publish(body);
  await start()('GET /posts/big', { token: 'bob' });
  expect((await call('POST /posts/big/comments', { token: 'bob', json: { body: 'Hi' } })).statusCode).toBe(201);
  await call('PATCH /posts/big', { token: 'ann', json: { title: 'Bigger' } });
  expect(JSON.parse((await start()('GET /posts/big')).body)).toMatchObject({ title: 'Bigger', comment_count: 1 });
  expect(renderings()).toBe(1);

  await call('PATCH /posts/big', { token: 'ann', json: { body: `${body} *new*` } });
  expect(JSON.parse((await start()('GET /posts/big')).body).html).toContain('<em>new</em>');
  expect(renderings()).toBe(2);
  await start('two')('GET /posts/big');
  expect(renderings()).toBe(3);
});

test('a post too large for the cache table is rendered once in an instance, however its path is spelt', async () => {
  const { call, publish, renderings } = await blog();
  const random = seeded(1);
  await publish(Array.from({ length: 80_000 }, () => random().toString(36).slice(2)).join(' '));
  for (const path of ['big', 'big/', '%62ig']) {
    for (const token of ['', 'bob']) expect((await call(`GET /posts/${path}`, { token })).statusCode).toBe(200);
  }
  expect(renderings()).toBe(1);
});
