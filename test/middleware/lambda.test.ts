import { describe, expect, test } from 'vitest';
import { gated } from '../../shared/http/gated-entry.ts';
import { createCache } from '../../shared/lambda/index.ts';
import type { startFreshet } from '../../tools/testing/index.ts';
import { beforeEachWithFreshet } from './site.ts';

const HIT = 'freshet; hit';
const MISS = 'freshet; fwd=miss';

let freshet: Awaited<ReturnType<typeof startFreshet>>;
let cached: ReturnType<typeof createCache>['cached'];
let cache: ReturnType<typeof createCache>['cache'];

const lines = beforeEachWithFreshet((started) => {
  freshet = started;
  ({ cached, cache } = createCache());
});

const ok = (body) => ({ statusCode: 200, body: typeof body === 'string' ? body : JSON.stringify(body) });
const statusOf = async (result) => (await result).headers['cache-status'];

/** Events of gateways that are not Freshet's. `sub` is the caller, as an authorizer reports it. */
const EVENTS = {
  'a REST API': ({ method = 'GET', query = {}, headers = {}, sub } = {}) => ({
    resource: '/products/{id}',
    path: '/products/tea',
    pathParameters: { id: 'tea' },
    httpMethod: method,
    headers: { Host: 'api.example', ...headers },
    multiValueHeaders: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value]])),
    queryStringParameters: Object.keys(query).length > 0 ? query : null,
    multiValueQueryStringParameters: null,
    body: null,
    requestContext: {
      stage: 'prod',
      identity: { sourceIp: '192.0.2.1', userAgent: 'curl', user: null, apiKey: null },
      authorizer: sub && { claims: { sub } },
    },
  }),
  'an HTTP API': ({ method = 'GET', query = {}, headers = {}, sub } = {}) => ({
    version: '2.0',
    rawPath: '/products/tea',
    pathParameters: { id: 'tea' },
    rawQueryString: new URLSearchParams(query).toString(),
    queryStringParameters: Object.keys(query).length > 0 ? query : undefined,
    headers: { host: 'api.example', ...headers },
    requestContext: { http: { method, sourceIp: '192.0.2.1' }, authorizer: sub && { jwt: { claims: { sub } } } },
  }),
};
const subOf = ({ requestContext: { authorizer } }) => (authorizer?.jwt ?? authorizer)?.claims.sub ?? 'nobody';

describe.each(Object.entries(EVENTS))('a handler behind %s', (_, event) => {
  test('is cached for each query, at the origin alone', async () => {
    const handler = cached({ name: 'a' }, async ({ queryStringParameters }) => ok(queryStringParameters));
    for (const expected of [MISS, HIT]) {
      for (const query of [{ page: '1' }, { page: '2', other: 'x' }]) {
        const { body, headers } = await handler(event({ query }));
        expect([JSON.parse(body), headers['cache-status']]).toEqual([query, expected]);
        expect([headers['cache-control'], headers['cache-tag']]).toEqual([
          expect.stringMatching(/^private/),
          undefined,
        ]);
      }
    }
  });

  test('keeps its headers and its bytes, and answers a conditional request', async () => {
    const result = { statusCode: 200, headers: { 'X-Total': 3 }, body: '/9j/AA==', isBase64Encoded: true };
    const handler = cached({ name: 'a' }, async () => result);
    await handler(event());
    const hit = await handler(event());
    expect(hit).toMatchObject({ ...result, headers: { 'X-Total': '3', 'cache-status': HIT } });
    const again = await handler(event({ headers: { 'if-none-match': hit.headers.etag } }));
    expect(again).toMatchObject({ statusCode: 304, body: '' });
  });

  test('follows tags that are built from the event', async () => {
    const handler = cached({ name: 'a', tags: (each) => [`product:${each.pathParameters.id}`] }, async () => ok('a'));
    expect([await statusOf(handler(event())), await statusOf(handler(event()))]).toEqual([MISS, HIT]);
    await cache.invalidate(['product:tea']);
    expect(await statusOf(handler(event()))).toBe(MISS);
  });

  test.each([
    ['a header outside its key', {}, `${MISS}; detail=unkeyed-input`],
    ['a header in vary', { vary: ['accept-language'] }, HIT],
  ])('gets %s', async (_, options, expected) => {
    const handler = cached({ name: 'a', ...options }, async ({ headers }) => ok(headers['accept-language']));
    const get = (language) => handler(event({ headers: { 'accept-language': language } }));
    for (const language of ['de', 'fr']) expect((await get(language)).body).toBe(language);
    expect(await statusOf(get('de'))).toBe(expected);
  });

  test('is told to call `length` harmless if it asks, as lodash does, whether its headers are an array', async () => {
    const merge = async ({ headers }) => ok(headers.length === undefined);
    expect(await statusOf(cached({ name: 'a' }, merge)(event()))).toBe(`${MISS}; detail=unkeyed-input`);
    expect(lines.flatMap(({ remedy }) => remedy ?? [])).toEqual([
      expect.stringMatching(/^Unless.*harmless: \['length'\]/),
    ]);
    const handler = cached({ name: 'b', harmless: ['length'] }, merge);
    expect([await statusOf(handler(event())), await statusOf(handler(event()))]).toEqual([MISS, HIT]);
  });

  test('may log its event', async () => {
    const handler = cached({ name: 'a' }, async (each) => ok(structuredClone(each) && JSON.stringify(each.headers)));
    const sent = event({ headers: { 'x-trace': '1' } });
    expect([(await handler(sent)).body.includes('x-trace'), await statusOf(handler(sent))]).toEqual([false, HIT]);
  });

  test('keeps a name in its key that `key` left out', async () => {
    const handler = cached({ name: 'a', query: ['page'], key: () => 'one' }, async (each) =>
      ok(each.queryStringParameters.page),
    );
    for (const page of ['1', '2', '1']) expect((await handler(event({ query: { page } }))).body).toBe(page);
  });

  test('keeps it also if the request that was stored lacked it', async () => {
    const handler = cached({ name: 'a', key: () => 'one' }, async (each) =>
      ok(each.queryStringParameters?.page ?? '1'),
    );
    expect([(await handler(event())).body, (await handler(event({ query: { page: '2' } }))).body]).toEqual(['1', '2']);
  });

  test('with the scope user gets credentials that it asks for, and shares nothing between them', async () => {
    const handler = cached({ name: 'a', scope: 'user' }, async ({ headers }) => ok(headers.authorization));
    for (const authorization of ['ann', 'bob']) {
      expect((await handler(event({ sub: 'anyone', headers: { authorization } }))).body).toBe(authorization);
    }
  });

  test.each([
    [undefined, ['ann', 'bob', 'ann'], 'freshet; fwd=bypass; detail=signed-in'],
    ['anonymous', ['ann', 'bob', 'ann'], 'freshet; fwd=bypass; detail=signed-in'],
    ['public', ['nobody', 'nobody', 'nobody'], HIT],
    ['user', ['ann', 'bob', 'ann'], HIT],
  ])('with an authorizer and the scope %s answers %j', async (scope, bodies, last) => {
    const handler = cached({ name: 'a', scope }, async (each) => ok(subOf(each)));
    const results = [];
    for (const sub of ['ann', 'bob', 'ann']) results.push(await handler(event({ sub })));
    expect([results.map(({ body }) => body), await statusOf(results[2])]).toEqual([bodies, last]);
  });

  test('with the scope user and no authorizer is not cached', async () => {
    const handler = cached({ name: 'a', scope: 'user' }, async ({ headers }) => ok(headers.authorization));
    for (const authorization of ['ann', 'bob']) {
      expect((await handler(event({ headers: { authorization } }))).body).toBe(authorization);
    }
  });

  test('that sets a cookie is not cached, and the cookie arrives', async () => {
    const handler = cached({ name: 'a' }, async () => ({ ...ok('a'), headers: { 'Set-Cookie': 'a=1' } }));
    await handler(event());
    const { headers, cookies, multiValueHeaders } = await handler(event());
    expect(headers['cache-status']).toBe(`${MISS}; detail=set-cookie`);
    expect(cookies ?? multiValueHeaders['set-cookie']).toEqual(['a=1']);
  });

  test('gets any other method as it is, and throws as it would', async () => {
    const sent = event({ method: 'PUT' });
    expect(await cached({ name: 'a' }, async (each) => each)(sent)).toBe(sent);
    await expect(cached({ name: 'a' }, () => Promise.reject(new Error('No')))(event())).rejects.toThrow('No');
  });
});

test('a result that only a later wrapper makes a response of comes back as it is', async () => {
  const result = { statusCode: 200, body: { not: 'yet text' } };
  const handler = cached({ name: 'a' }, async () => result);
  for (let each = 0; each < 2; each++)
    expect(await handler(freshet.event('/a'))).toEqual(expect.objectContaining(result));
});

test('an event of the test kit counts as CloudFront’s, so its response is offered to the edge', async () => {
  const { headers } = await cached({ name: 'a' }, async () => ({ any: 'JSON' }))(freshet.event('/a'));
  expect(headers).toMatchObject({ 'content-type': 'application/json' });
  expect(headers['cache-control']).toMatch(/^public, max-age=0, s-maxage=\d{4}$/);
});

test('an event of the test kit keeps what a wrapper has done to it', async () => {
  const handler = cached({ name: 'a' }, async (event, context) =>
    ok([event.queryStringParameters.page, context.tenant]),
  );
  for (const tenant of ['one', 'two']) {
    const { body } = await handler({ ...freshet.event('/a'), queryStringParameters: { page: '1' } }, { tenant });
    expect(JSON.parse(body)).toEqual(['1', tenant]);
  }
});

test('a key may read what a wrapper has put on requestContext', async () => {
  const inner = cached({ name: 'a', key: (event) => event.requestContext.user }, async (event) =>
    ok(event.requestContext.user),
  );
  const handler = gated((event) =>
    inner({ ...event, requestContext: { ...event.requestContext, user: event.headers.authorization } }),
  );
  for (const expected of [MISS, HIT]) {
    for (const token of ['ann', 'bob']) {
      const { body, headers } = await handler(freshet.event('/a', { token }));
      expect([body, headers['cache-status']]).toEqual([`Bearer ${token}`, expected]);
    }
  }
});

describe('behind the gate, each caller gets their own answer from', () => {
  const tokenOf = (event) => event.headers.authorization;
  test.each([
    [
      'a cached() that is made for each request',
      () => (event) => {
        const token = tokenOf(event);
        return cached({ name: 'a' }, async () => ok(token))(event);
      },
    ],
    [
      'a user in requestContext.http',
      () => {
        const inner = cached({ name: 'a' }, async (event) => ok(event.requestContext.http.user));
        return (event) => Object.assign(event.requestContext.http, { user: tokenOf(event) }) && inner(event);
      },
    ],
    [
      'a framework whose wrapper only logs the event',
      () => {
        const framework = cached({ name: 'a' }, async (event) => ok(tokenOf({ headers: { ...event.headers } })));
        return (event) => JSON.stringify(event) && framework(event);
      },
    ],
  ])('%s', async (_, make) => {
    const handler = gated(make());
    for (const token of ['ann', 'bob'])
      expect((await handler(freshet.event('/a', { token }))).body).toBe(`Bearer ${token}`);
  });
});

test('hits are counted in one line with the next miss', async () => {
  const handler = cached({ name: 'a' }, async () => ok('a'));
  for (const path of ['/a', '/a', '/a', '/b']) await handler(freshet.event(path));
  expect(lines.map(({ CacheHits, CacheMisses }) => [CacheHits, CacheMisses])).toEqual([
    [undefined, 1],
    [2, 1],
  ]);
});
