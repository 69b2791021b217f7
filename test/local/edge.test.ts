import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readEdgeConfig } from '../../tools/local/edge/config.ts';
import { createEdge } from '../../tools/local/edge/edge.ts';
import { createInvalidations } from '../../tools/local/edge/invalidations.ts';
import type { HeaderMap, HttpRequest, HttpResponse } from '../../tools/local/http.ts';
import { requestLine } from '../../tools/local/output.ts';
import { resolveResources } from '../../tools/local/template/resources.ts';
import { fixtureTemplate, inMemoryAssembly, setProperty } from './fixture.ts';

const configOf = (template) =>
  readEdgeConfig(resolveResources(inMemoryAssembly(template), '127.0.0.1:1'), () => 'the secret');
const config = configOf(fixtureTemplate());

function reply(headers: HeaderMap = {}, status = 200, body = 'v1'): HttpResponse {
  const usual = { 'cache-control': 'public, max-age=0, s-maxage=60', etag: '"1"', 'x-tags': 'Post, list' };
  return { status, headers: { 'content-type': 'application/json', ...usual, ...headers }, body: Buffer.from(body) };
}

function setUp(first: HttpResponse = reply(), maxBytes?: number, edgeConfig = config) {
  const world = { seconds: 0, response: first, gate: Promise.resolve(), seen: [] as HttpRequest[] };
  const edge = createEdge({
    config: () => edgeConfig,
    now: () => world.seconds * 1000,
    maxBytes,
    async origin(request) {
      const { response } = world;
      world.seen.push(request);
      await world.gate;
      return response;
    },
  });
  const send = (url = '/p', headers: HeaderMap = {}, method = 'GET', body = '') =>
    edge.handle({ method, url, headers, body: Buffer.from(body), client: '192.0.2.1:5000' });
  const result = async (url?: string, headers?: HeaderMap) =>
    (await send(url, headers)).headers['x-cache']?.split(' ')[0];
  const hold = () => {
    let release = () => {};
    world.gate = new Promise((resolve) => {
      release = resolve;
    });
    return release;
  };
  return { world, edge, send, result, hold };
}

describe('the edge cache', () => {
  it('serves a second read itself, with its age and without the tags', async () => {
    const { world, send, result } = setUp();
    expect(await result()).toBe('Miss');
    world.seconds = 7;
    const { headers } = await send();
    expect(headers).toMatchObject({ 'x-cache': 'Hit from cloudfront', age: '7', 'x-content-type-options': 'nosniff' });
    expect(headers).not.toHaveProperty('x-tags');
    expect(world.seen).toHaveLength(1);
  });

  it('keys on listed parameters in their order and on listed headers, and on nothing else', async () => {
    const { result } = setUp();
    await result('/p?a=1&b=2');
    expect(await result('/p?a=1&utm=x&b=2', { 'accept-language': 'de' })).toBe('Hit');
    expect(await result('/p?b=2&a=1')).toBe('Miss');
    expect(await result('/p?a=1&b=2', { authorization: 'Bearer x' })).toBe('Miss');
  });

  it('keys on named cookies, forwards only those, and replays any cookie that a stored response set', async () => {
    const template = fixtureTemplate();
    const path = 'Cache.CachePolicyConfig.ParametersInCacheKeyAndForwardedToOrigin.CookiesConfig';
    setProperty(template, path, { CookieBehavior: 'whitelist', Cookies: ['a', 'b'] });
    const { world, send, result } = setUp({ ...reply(), cookies: ['other=1'] }, undefined, configOf(template));
    await send('/p', { cookie: 'b=2; ad=1; A=3; a=1' });
    expect(world.seen[0]?.headers.cookie).toBe('a=1; b=2');
    expect(await send('/p', { cookie: 'a=1; b=2', 'if-none-match': '"1"' })).toMatchObject({
      status: 200,
      headers: { 'x-cache': 'Hit from cloudfront' },
      cookies: ['other=1'],
    });
    expect(await result('/p', { cookie: 'a=2; b=2' })).toBe('Miss');
    expect(await result('/p', { cookie: 'ad=1' })).toBe('Miss');
    expect(world.seen.at(-1)?.headers).not.toHaveProperty('cookie');
  });

  it('drops cookies and unlisted parameters, and overwrites a forged secret', async () => {
    const { world, send } = setUp();
    await send('/p?a=1&utm=x', { cookie: 'c=1', 'x-secret': 'forged', host: 'viewer', 'x-forwarded-for': '1.1.1.1' });
    const [{ url, headers }] = world.seen as [HttpRequest];
    expect(url).toBe('/p?a=1');
    expect(headers).toMatchObject({ 'x-secret': 'the secret', 'x-forwarded-for': '1.1.1.1,192.0.2.1' });
    expect(headers.host).toContain('execute-api');
    expect(headers).not.toHaveProperty('cookie');
  });

  it('picks the behaviour by the normalised path, and sends the raw one with the true viewer address', async () => {
    const { world, result } = setUp();
    await result('/x/..//admin/users?q=1', { 'cloudfront-viewer-address': 'forged' });
    expect(await result('/x/..//admin/users?q=1')).toBe('Miss');
    expect(world.seen[0]).toMatchObject({
      url: '/x/..//admin/users?q=1',
      headers: { 'cloudfront-viewer-address': '192.0.2.1:5000' },
    });
  });

  it.each([
    ['#POST', 'Miss'],
    ['#pos', 'Hit'],
    ['/p?a=1', 'Miss'],
    ['/p', 'Hit'],
    ['/p*', 'Miss'],
    ['/P*', 'Hit'],
  ])('after a purge of %s, /p?a=1 is a %s', async (item, expected) => {
    const { edge, result } = setUp();
    await result('/p?a=1');
    edge.purge([item]);
    expect(await result('/p?a=1')).toBe(expected);
  });

  it('forgets tags after the fiftieth', async () => {
    const { edge, result } = setUp(reply({ 'x-tags': Array.from({ length: 51 }, (_, n) => `t${n + 1}`).join() }));
    await result();
    edge.purge(['#t51']);
    expect(await result()).toBe('Hit');
    edge.purge(['#t50']);
    expect(await result()).toBe('Miss');
  });

  it('stores a response whose fetch overlapped its purge', async () => {
    const { edge, result, hold } = setUp();
    const release = hold();
    const first = result();
    edge.purge(['#post']);
    release();
    await first;
    expect(await result()).toBe('Hit');
  });

  it('revalidates on expiry, and then has only the tags of the 304', async () => {
    const { world, edge, send, result } = setUp();
    await send();
    Object.assign(world, { seconds: 60, response: { status: 304, headers: {}, body: Buffer.alloc(0) } });
    const refreshed = await send();
    expect(world.seen[1]?.headers['if-none-match']).toBe('"1"');
    expect([refreshed.headers['x-cache'], refreshed.body.toString()]).toEqual(['RefreshHit from cloudfront', 'v1']);
    edge.purge(['#post']);
    expect(await result()).toBe('Hit');
  });

  it('keeps a 404 for ten seconds, beyond the reach of its tags', async () => {
    const { world, edge, send } = setUp(reply({ 'cache-control': '' }, 404));
    await send();
    edge.purge(['#post']);
    world.response = reply();
    expect((await send()).status).toBe(404);
    world.seconds = 10;
    expect((await send()).status).toBe(200);
  });

  it('is named in the printed line of an error that it served', async () => {
    const { send } = setUp(reply({}, 404));
    const line = async () => requestLine({ method: 'GET', url: '/p' }, await send(), 1);
    expect([await line(), await line()]).toEqual(['GET /p 404 handler 1 ms', 'GET /p 404 CloudFront cache 1 ms']);
  });

  it.each([
    [200, 2],
    [404, 2],
    [500, 1],
    [503, 2],
  ])('given two reads of a no-store %i, asks the origin %i time(s)', async (status, fetches) => {
    const { world, send } = setUp(reply({ 'cache-control': 'no-store' }, status));
    await send();
    await send();
    expect(world.seen).toHaveLength(fetches);
  });

  it.each([
    ['s-maxage=60', 200],
    ['s-maxage=60, stale-if-error=0', 503],
  ])('when the origin fails after "%s" ran out, answers %i', async (cacheControl, status) => {
    const { world, send } = setUp(reply({ 'cache-control': cacheControl }));
    await send();
    Object.assign(world, { seconds: 61, response: reply({}, 503) });
    expect((await send()).status).toBe(status);
  });

  it.each([
    ['s-maxage=60', 1],
    ['', 1],
    ['private', 3],
  ])('given three concurrent misses of a "%s" response, fetches %i', async (cacheControl, fetches) => {
    const { world, send } = setUp(reply({ 'cache-control': cacheControl }));
    await Promise.all([send(), send(), send()]);
    expect(world.seen).toHaveLength(fetches);
  });

  it("does not hand one viewer's 304 to another who waited for it", async () => {
    const { world, send } = setUp(reply({}, 304, ''));
    const conditional = send('/p', { 'if-none-match': '"1"' });
    world.response = reply();
    expect((await Promise.all([conditional, send()])).map(({ status }) => status)).toEqual([304, 200]);
  });

  it('weakens the ETag when it compresses, and answers that ETag with 304', async () => {
    const { send } = setUp(reply({}, 200, 'x'.repeat(1000)));
    const { headers, body } = await send('/p', { 'accept-encoding': 'gzip, br;q=0' });
    expect(headers).toMatchObject({ etag: 'W/"1"', 'content-encoding': 'gzip' });
    expect(gunzipSync(body).toString()).toBe('x'.repeat(1000));
    expect((await send('/p', { 'accept-encoding': 'gzip', 'if-none-match': 'W/"1"' })).status).toBe(304);
    expect((await send()).headers.etag).toBe('"1"');
  });

  it('answers HEAD from a stored GET', async () => {
    const { send } = setUp();
    await send();
    const { headers, body } = await send('/p', {}, 'HEAD');
    expect([headers['x-cache'], headers['content-length'], body.length]).toEqual(['Hit from cloudfront', '2', 0]);
  });

  it('gives each allowed origin its own CORS header on one stored object', async () => {
    const { send } = setUp();
    await send();
    const allowed = async (origin: string) => (await send('/p', { origin })).headers['access-control-allow-origin'];
    expect(await allowed('https://a.example')).toBe('https://a.example');
    expect(await allowed('https://b.example')).toBe('https://b.example');
    expect(await allowed('https://c.example')).toBeUndefined();
  });

  it('evicts the least recently used object when it is full', async () => {
    const { result } = setUp(reply({}, 200, 'x'.repeat(10_000)), 25_000);
    for (const url of ['/1', '/2', '/1', '/3']) await result(url);
    expect([await result('/1'), await result('/2')]).toEqual(['Hit', 'Miss']);
  });

  it('refuses what CloudFront refuses, without asking the origin', async () => {
    const { world, send } = setUp();
    expect((await send('/p', {}, 'GET', 'body')).status).toBe(403);
    expect((await send('/p', {}, 'DELETE')).status).toBe(403);
    expect((await send(`/${'x'.repeat(8192)}`)).status).toBe(414);
    expect((await send('/p', { big: 'x'.repeat(32_768) })).status).toBe(494);
    expect(world.seen).toEqual([]);
  });
});

describe('CreateInvalidation', () => {
  const code = (name: string) => expect.objectContaining({ name });

  it('purges nothing for a repeated caller reference, and refuses one reused for other items', () => {
    const purged: string[][] = [];
    const { create } = createInvalidations(({ items }) => purged.push(items), Date.now);
    expect(create('r', ['#a'])).toBe(create('r', ['#a']));
    expect(() => create('r', ['#b'])).toThrow(code('InvalidationBatchAlreadyExists'));
    expect(purged).toEqual([['#a']]);
  });

  it('takes 150 items and one wildcard a second', () => {
    let now = 0;
    const { create } = createInvalidations(
      () => undefined,
      () => now,
    );
    create('1', Array(150).fill('#a'));
    expect(() => create('2', ['#a'])).toThrow(code('Throttling'));
    now = 1000;
    create('2', ['/*']);
    expect(() => create('3', ['/a*'])).toThrow(code('Throttling'));
  });

  it.each(['posts', '#', '#a,b', '#é', '/a b'])('refuses the item "%s"', (item) => {
    expect(() => createInvalidations(() => undefined, Date.now).create('r', [item])).toThrow(code('InvalidArgument'));
  });
});
