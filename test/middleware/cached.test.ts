import { Hono } from 'hono';
import { compress } from 'hono/compress';
import { cors } from 'hono/cors';
import { etag } from 'hono/etag';
import { html } from 'hono/html';
import { jsx } from 'hono/jsx';
import { renderToReadableStream, Suspense } from 'hono/jsx/streaming';
import { languageDetector } from 'hono/language';
import { NONCE, secureHeaders } from 'hono/secure-headers';
import { stream, streamText } from 'hono/streaming';
import { timeout } from 'hono/timeout';
import { setMetric, timing } from 'hono/timing';
import { validator } from 'hono/validator';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { gated } from '../../shared/http/gated-entry.ts';
import { NOT_CACHED } from '../../shared/log.ts';
import type { startFreshet } from '../../tools/testing/index.ts';
import { beforeEachWithFreshet, startFunction } from './site.ts';

let freshet: Awaited<ReturnType<typeof startFreshet>>;
let site: ReturnType<typeof startFunction>;

beforeAll(() => void vi.spyOn(console, 'error').mockReturnValue());
const lines = beforeEachWithFreshet((started) => {
  freshet = started;
  site = startFunction(freshet);
});

const as = async (options) => ({ authorization: `Bearer ${(await freshet.signIn(options)).token}` });
const explanations = () => lines.filter(({ message }) => message === NOT_CACHED);
const ok = (c) => c.text('ok');
const before = (change) => (c, next) => change(c) ?? next();
const route = (middleware, options, ...rest) =>
  site.app.get('/a', ...middleware, site.cached({ name: 'a', ...options }), ...rest);

/** Where a repeat of the request is answered from, and why not from nearer. */
async function repeated(url = '/a', headers = {}) {
  await site.get(url, headers);
  const { from, reason } = await site.get(url, headers);
  return reason ? `${from}: ${reason}` : from;
}

describe('a user', () => {
  const late = async (c) => {
    await new Promise(setImmediate);
    return c.get('user')?.email ?? 'nobody';
  };

  test.each([
    ['streamText', (c) => streamText(c, async (out) => void (await out.write(await late(c))))],
    [
      'Suspense',
      (c) =>
        c.body(
          renderToReadableStream(
            jsx(
              Suspense,
              { fallback: '' },
              jsx(() => late(c), {}),
            ),
          ),
        ),
    ],
  ])('is hidden from the body that %s writes late', async (_, handler) => {
    route([], {}, handler);
    const first = await site.get('/a', await as({ role: 'admin', email: 'boss@example.com' }));
    expect(first.text).toContain('nobody');
  });

  test('who is demoted no longer gets what was kept for the old role', async () => {
    route([], { scope: 'user' }, (c) => (c.get('user').role === 'admin' ? c.text('ledger') : c.text('no', 403)));
    const headers = await as({ id: 'eve', role: 'admin' });
    expect(await repeated('/a', headers)).toBe('origin');
    await freshet.signIn({ id: 'eve', role: 'reader' });
    expect((await site.get('/a', headers)).status).toBe(403);
  });

  describe('that earlier middleware has set', () => {
    const own = (make) =>
      before((c) => {
        const name = c.req.header('authorization');
        c.set('user', make(name));
        c.set('orders', `orders of ${name}`);
      });
    const orders = (c) => c.text(c.get('orders'));

    test('has an entry of its own, though JSON does not show its id', async () => {
      const account = (id) => Object.defineProperty({ role: 'reader' }, 'id', { value: id });
      route([own(account)], { scope: 'user' }, orders);
      expect(await repeated('/a', { authorization: 'ann' })).toBe('origin');
      expect((await site.get('/a', { authorization: 'bob' })).text).toBe('orders of bob');
    });

    test('is an error if it has no id', async () => {
      route([own((sub) => ({ sub, role: 'reader' }))], { scope: 'user' }, orders);
      const answer = await site.get('/a', { authorization: 'ann' });
      expect(answer).toMatchObject({ status: 500, text: expect.stringContaining('has no id') });
    });
  });

  test('whose token is revoked is refused on a public route too', async () => {
    route([], {}, ok);
    const { token, revoke } = await freshet.signIn();
    await revoke();
    expect((await site.get('/a', { authorization: `Bearer ${token}` })).status).toBe(401);
  });
});

describe('a guard on a header outside the edge’s key', () => {
  const KEY = { 'x-api-key': 'sesame' };
  const guard = (read) => before((c) => (read(c) === 'sesame' ? undefined : c.text('no', 401)));

  test.each([
    ['by name', (c) => c.req.header('X-Api-Key')],
    ['among all', (c) => c.req.header()['x-api-key']],
    ['from a copy of the headers', (c) => new Headers(c.req.raw.headers).get('x-api-key')],
    ['from its entries', (c) => Object.fromEntries(c.req.raw.headers.entries())['x-api-key']],
    [
      'in a loop that it leaves by throwing',
      (c) => {
        try {
          c.req.raw.headers.forEach((value, name) => {
            if (name === 'x-api-key') throw value;
          });
        } catch (value) {
          return value;
        }
      },
    ],
    ['from a clone', (c) => c.req.raw.clone().headers.get('x-api-key')],
    ['from a new request', (c) => new Request(c.req.raw).headers.get('x-api-key')],
    ['from a request for another URL', (c) => new Request('http://other/', c.req.raw).headers.get('x-api-key')],
  ])('that reads it %s holds for every request', async (_, read) => {
    route([guard(read)], {}, ok);
    expect(await repeated('/a', KEY)).toBe('origin: unkeyed-read');
    expect((await site.get('/a')).status).toBe(401);
  });

  test('holds in a wrapper round the handler', async () => {
    route([], {}, ok);
    const { handler } = site;
    site.handler = gated((event) =>
      event.headers['x-api-key'] === 'sesame' ? handler(event) : { statusCode: 401, body: '' },
    );
    expect(await repeated('/a', KEY)).toBe('origin: unkeyed-read');
    expect((await site.get('/a')).status).toBe(401);
  });

  test('holds before an app that is mounted', async () => {
    const inner = new Hono().get('/a', site.cached({ name: 'a' }), ok);
    site.app.use(guard((c) => c.req.header('x-api-key'))).mount('/', inner.fetch);
    expect(await repeated('/a', KEY)).toBe('origin: unkeyed-read');
  });

  test('is explained once, by name, and only in the log', async () => {
    route([guard((c) => c.req.header('x-api-key'))], {}, ok);
    await repeated('/a', KEY);
    expect((await site.get('/a', KEY)).headers['cache-status']).toBe('freshet; hit; detail=unkeyed-read');
    const [cause, remedy] = [expect.stringContaining('"x-api-key"'), expect.stringContaining('edgeTtl: 0')];
    expect(explanations()).toMatchObject([{ level: 'warn', route: 'a', layer: 'edge', cause, remedy }]);
    expect(JSON.stringify(lines)).not.toContain('sesame');
  });

  test('needs no explanation once the route keeps out of the edge', async () => {
    route([guard((c) => c.req.header('x-api-key'))], { edgeTtl: 0 }, ok);
    expect([await repeated('/a', KEY), (await site.get('/a')).status, explanations()]).toEqual(['origin', 401, []]);
  });

  test('is not what a logger is, if the route says so', async () => {
    route([before((c) => c.set('agent', c.req.header('user-agent')))], { harmless: ['User-Agent'] }, ok);
    expect(await repeated()).toBe('edge');
  });
});

describe('what earlier middleware leaves for the handler', () => {
  const page = validator('query', (query) => ({ page: query.page ?? '1' }));
  const language = languageDetector({ supportedLanguages: ['en', 'de'], fallbackLanguage: 'en', caches: false });
  const texts = async (...requests) => {
    const answers = [];
    for (const request of requests) answers.push((await site.get(...request)).text);
    return answers;
  };

  test('is right for each request, though the route does not declare its source', async () => {
    route([page, language], { query: [] }, (c) => c.text(`${c.req.valid('query').page} ${c.get('language')}`));
    const german = { 'accept-language': 'de' };
    const answers = await texts(['/a?page=9'], ['/a'], ['/a?page=4'], ['/a', german], ['/a?page=1']);
    expect(answers).toEqual(['9 en', '1 en', '4 en', '1 de', '1 en']);
    expect(explanations().map(({ remedy }) => remedy.split('.')[0])).toEqual([
      "Add 'page' to the route's `query`",
      "Add vary: ['accept-language'] to the route, and add 'accept-language' to `headers` in addFunction (or in addBehavior, if your construct is FreshetCache)",
    ]);
  });

  test('is kept once it does', async () => {
    route([page, language], { query: ['page'], vary: ['accept-language'] }, (c) =>
      c.json([c.req.valid('query'), c.var]),
    );
    expect(await repeated('/a?page=2', { 'accept-language': 'de' })).toBe('edge');
  });

  test.each([
    ['a renderer', (c, name) => c.setRenderer(() => c.text(`${name}`)), (c) => c.render('')],
    ['a property', (c, name) => Object.assign(c.env, { name }), (c) => c.text(`${c.env.name}`)],
    [
      'a response header',
      (c, name) => c.header('x-name', name),
      (c) => c.text(`${c.res.headers.get('x-name') ?? undefined}`),
    ],
  ])('is noticed in %s', async (_, leave, handler) => {
    route([before((c) => void leave(c, c.req.header('x-name')))], {}, handler);
    expect(await texts(['/a'], ['/a', { 'x-name': 'ann' }], ['/a', { 'x-name': 'bob' }], ['/a'])).toEqual([
      'undefined',
      'ann',
      'bob',
      'undefined',
    ]);
  });

  test.each(['middleware', 'a wrapper'])('is noticed on Lambda’s context, where %s has put it', async (who) => {
    const leave = before((c) => void Object.assign(c.env.lambdaContext, { name: c.req.header('x-name') }));
    route(who === 'middleware' ? [leave] : [], {}, (c) => c.text(`${c.env.lambdaContext.name}`));
    const { handler } = site;
    const wrapper = gated((event, context) =>
      handler(event, Object.assign(context, { name: event.headers['x-name'] })),
    );
    site.handler = (event) => (who === 'middleware' ? handler : wrapper)(event, { awsRequestId: 'id' } as never);
    const names = await texts(['/a', { 'x-name': 'ann' }], ['/a'], ['/a', { 'x-name': 'bob' }]);
    expect(names).toEqual(['ann', 'undefined', 'bob']);
  });

  test('is noticed when it reads the request only as the handler calls it', async () => {
    const lazy = before((c) => {
      const { headers } = c.req.raw;
      c.set('name', () => headers.get('x-name') ?? 'nobody');
    });
    route([lazy], {}, (c) => c.text(c.get('name')()));
    expect(await texts(['/a'], ['/a', { 'x-name': 'ann' }])).toEqual(['nobody', 'ann']);
  });

  test('is not served from an entry that was made with another value', async () => {
    let rate = 1;
    route([before((c) => c.set('rate', rate++))], { edgeTtl: 0 }, (c) => c.text(`${c.get('rate')}`));
    expect(await texts(['/a'], ['/a'], ['/a'])).toEqual(['1', '2', '3']);
  });

  test('goes the other way too: a variable that only a miss would set', async () => {
    const report = async (c, next) => {
      await next();
      c.header('x-rows', `${c.var.rows}`);
    };
    route(
      [report],
      {},
      before((c) => c.set('rows', 3)),
      ok,
    );
    expect([await repeated(), (await site.get('/a')).headers['x-rows']]).toEqual(['handler: changing-input', '3']);
  });

  test('may be the route’s own key', async () => {
    const tenant = before((c) => c.set('tenant', c.req.header('x-tenant')));
    route([tenant], { key: (c) => c.get('tenant'), edgeTtl: 0 }, (c) => c.text(c.get('tenant')));
    for (const name of ['one', 'two']) {
      expect(await repeated('/a', { 'x-tenant': name })).toBe('origin');
      expect((await site.get('/a', { 'x-tenant': name })).text).toBe(name);
    }
  });

  test('a nonce in the body is that of the header, and new each time', async () => {
    const secure = secureHeaders({ contentSecurityPolicy: { scriptSrc: [NONCE] } });
    route([secure], {}, (c) => c.html(html`${c.get('secureHeadersNonce')}`));
    const answers = [await site.get('/a'), await site.get('/a')];
    for (const { headers, text } of answers) expect(headers['content-security-policy']).toContain(`'nonce-${text}'`);
    expect([answers[0].text === answers[1].text, answers[1].reason]).toEqual([false, 'nonce']);
  });
});

describe('CORS', () => {
  const origins = ['https://one.example', 'https://two.example'];
  const allowed = async (origin) => (await site.get('/a', { origin })).headers['access-control-allow-origin'];

  test.each([
    ['before cached()', () => route([cors({ origin: origins })], {}, ok)],
    ['after it, with vary', () => route([], { vary: ['origin'] }, cors({ origin: origins }), ok)],
  ])('%s gives each origin its own header', async (_, add) => {
    add();
    for (const origin of [...origins, ...origins]) expect(await allowed(origin)).toBe(origin);
    expect(await repeated('/a', { origin: origins[0] })).toBe('edge');
  });

  test('after it without vary is not kept, and the log says what it needs', async () => {
    route([], {}, cors({ origin: origins }), ok);
    expect(await repeated('/a', { origin: origins[0] })).toBe('handler: vary');
    expect(explanations()).toMatchObject([{ remedy: expect.stringContaining("vary: ['origin']") }]);
  });
});

describe('what a response says about itself', () => {
  const says = (name, value) => before((c) => c.header(name, value));
  const saysLast = (name, value) => async (c, next) => {
    await next();
    c.header(name, value);
  };

  test.each([
    ['cache-control', 'private, no-store', 'cache-control'],
    ['cache-control', 'Private', 'cache-control'],
    ['cache-control', 'no-cache, max-age=0', 'cache-control'],
    ['cache-control', 'max-age=0', 'cache-control'],
    ['cache-control', 'public, max-age=60, s-maxage=0', 'cache-control'],
    ['expires', '0', 'cache-control'],
    ['vary', '*', 'vary'],
    ['set-cookie', 'visit=1', 'set-cookie'],
  ])('%s: %s wins, whoever says it', async (name, value, reason) => {
    const places = [
      [[says(name, value)], []],
      [[saysLast(name, value)], []],
      [[], [says(name, value)]],
    ];
    for (const [outer, inner] of [...places, [[says(name, value)], [says(name, value)]]]) {
      site = startFunction(freshet);
      route(outer, {}, ...inner, ok);
      expect(await repeated()).toBe(`handler: ${reason}`);
      expect(await site.get('/a')).toMatchObject({
        status: 200,
        headers: { 'cache-control': expect.stringMatching(/^private/) },
      });
    }
  });

  test('its max-age shortens both lifetimes', async () => {
    route([], {}, says('cache-control', 'max-age=20, no-transform'), ok);
    expect((await site.get('/a')).headers['cache-control']).toBe('public, max-age=20, s-maxage=20, no-transform');
    expect((await site.cache.inspect('/a')).expires_in).toBeLessThanOrEqual(20);
  });

  test('a header that both set is the handler’s, and one about the connection is nobody’s', async () => {
    const headers = { 'x-both': 'own', connection: 'x-hop', 'x-hop': '1', 'keep-alive': 'timeout=5' };
    route([says('x-both', 'earlier')], { edgeTtl: 0 }, (c) => c.text('ok', 200, headers));
    for (const from of ['handler', 'origin']) {
      const response = await site.get('/a');
      expect(response).toMatchObject({ from, headers: { 'x-both': 'own' } });
      expect(Object.keys(headers).filter((name) => name in response.headers)).toEqual(['x-both']);
    }
  });

  test('a header that changes while the body does not is a new version', async () => {
    let total = 1;
    route([], { name: 'counted', tags: ['t'], edgeTtl: 0 }, (c) => c.json([], 200, { 'x-total-count': `${total}` }));
    const { etag, 'last-modified': date } = (await site.get('/a')).headers;
    const conditions = [{ 'if-none-match': etag }, { 'if-modified-since': date }];
    const statuses = async () => [
      (await site.get('/a', conditions[0])).status,
      (await site.get('/a', conditions[1])).status,
    ];
    expect(await statuses()).toEqual([304, 304]);
    total++;
    await site.cache.invalidate(['t']);
    expect(await statuses()).toEqual([200, 200]);
  });

  test.each(['garbage 2999', '2999-01-01', 'Thu, 31 Feb 2999 00:00:00 GMT'])('%s is not a date', async (date) => {
    route([], {}, ok);
    for (const from of ['handler', 'edge']) {
      expect(await site.get('/a', { 'if-modified-since': date })).toMatchObject({ status: 200, from });
    }
  });
});

describe('a stream that throws', () => {
  const halfWay = async (out) => {
    await out.write('half');
    throw new Error('The source went away');
  };

  test.each([
    ['half way', (c) => streamText(c, halfWay)],
    ['into its own onError', (c) => stream(c, halfWay, async (_, out) => void (await out.write('sorry')))],
    ['before it writes', (c) => stream(c, () => Promise.reject(new Error('No source')))],
  ])('%s is passed on and not kept', async (_, handler) => {
    route([], {}, handler);
    expect([await repeated(), (await site.get('/a')).status]).toEqual(['handler: failed', 200]);
  });

  test('as it is read is an error', async () => {
    route([], {}, () => new Response(new ReadableStream({ pull: (out) => out.error(new Error('Cut off')) })));
    expect([await repeated(), (await site.get('/a')).status]).toEqual(['handler: failed', 500]);
  });

  test.each([
    ['is not kept', (c) => stream(c, (out) => out.pipe(new Response('whole').body)), 'handler: failed'],
    [
      'is kept if it has its stated length',
      (c) => c.body(ReadableStream.from([Buffer.from('whole')]), 200, { 'content-length': '5' }),
      'edge',
    ],
    [
      'is kept if it is the platform’s, which fails when it is cut',
      (c) => c.body(new Blob(['whole']).stream()),
      'edge',
    ],
  ])('cannot be told from one that does not, so that %s', async (_, handler, expected) => {
    route([], {}, handler);
    expect([await repeated(), (await site.get('/a')).text]).toEqual([expected, 'whole']);
  });
});

describe('tags', () => {
  test('are built from a query name’s default', async () => {
    route([], { query: { lang: 'eu' }, tags: (c) => [`prices:${c.req.query('lang')}`] }, ok);
    await site.get('/a');
    expect((await site.cache.inspect('/a')).tags).toEqual(['prices:eu']);
  });

  test('that lack a value keep nothing', async () => {
    route([], { query: [], tags: (c) => [`prices:${c.req.query('lang')}`] }, ok);
    expect(await repeated('/a?lang=eu')).toBe('handler: tag');
  });

  test('from a parameter that the middleware’s path lacks are an error that names it', async () => {
    site.app.use('/cups/*', site.cached({ name: 'cup', tags: (c) => [`cup:${c.req.param('cupId')}`] }));
    site.app.get('/cups/:cupId', ok);
    expect(await site.get('/cups/7')).toMatchObject({ status: 500, text: expect.stringContaining(':cupId') });
  });

  test('of a second cached() join those of the first', async () => {
    route([site.cached({ name: 'all', tags: ['outer'] })], { tags: ['inner'], ttl: 30 }, ok);
    expect(await repeated()).toBe('edge');
    const { tags, expires_in } = await site.cache.inspect('/a');
    expect([tags, expires_in <= 30]).toEqual([['outer', 'inner'], true]);
  });
});

test('answers that are not kept run side by side, as soon as one has shown that', async () => {
  let running = 0;
  let most = 0;
  let wanted = 1;
  route([], { name: 'missing', lease: '60s' }, async (c) => {
    most = Math.max(most, ++running);
    await vi.waitFor(() => expect(most).toBeGreaterThanOrEqual(wanted), 10_000);
    wanted = Math.max(wanted, 5);
    running--;
    return c.notFound();
  });
  const six = () => Promise.all(Array.from({ length: 6 }, async () => (await site.app.request('/a')).status));
  expect([await six(), most]).toEqual([Array(6).fill(404), 5]);
  wanted = 6;
  expect([await six(), most]).toEqual([Array(6).fill(404), 6]);
});

test.each([
  ['event', (c) => c.env.event.headers['x-name']],
  ['requestContext', (c) => c.env.requestContext.requestId],
])("Lambda's %s is there, and no cache keeps an answer that used it", async (_, read) => {
  route([], {}, (c) => c.text(`${read(c)}`));
  site.app.get(
    '/b',
    before((c) => void read(c)),
    site.cached({ name: 'b' }),
    ok,
  );
  const headers = { 'x-name': 'ann' };
  expect([await repeated('/a', headers), await repeated('/b', headers)]).toEqual([
    'handler: unkeyed-input',
    'origin: unkeyed-read',
  ]);
  expect((await site.get('/a', headers)).text).not.toBe('undefined');
});

test('a handler that outlasts a timeout is explained as that, and fails no further', async () => {
  let finish = () => {};
  const released = new Promise<void>((resolve) => {
    finish = resolve;
  });
  let slow = true;
  route([(c, next) => timeout(slow ? 20 : 30_000)(c, next)], {}, async (c) => {
    await released;
    return ok(c);
  });
  expect(await site.get('/a')).toMatchObject({ status: 504, reason: 'failed' });
  slow = false;
  finish();
  expect(await repeated()).toBe('edge');
  expect(explanations()).toMatchObject([{ cause: expect.stringContaining('timeout') }]);
  expect(lines.filter(({ level }) => level === 'error')).toMatchObject([{ error: { message: 'Gateway Timeout' } }]);
});

describe('a name that is hidden from what follows cached()', () => {
  const warnings = () => lines.filter(({ message }) => message === 'part of a request was hidden');

  test.each([
    ['a query name', (c) => c.req.query('page'), "Add 'page'"],
    ['the whole query', (c) => c.req.query(), "Add 'lang'"],
    ['a header', (c) => c.req.header('X-Banned'), "vary: ['x-banned']"],
    ['the host', (c) => c.req.header('host'), 'c.req.url'],
    ['the user', (c) => site.viewer(c), "scope: 'user'"],
  ])('is logged once: %s', async (_, read, remedy) => {
    site.app.get(
      '/:any',
      site.cached({ name: 'a', query: ['pretty'] }),
      before((c) => void read(c)),
      ok,
    );
    expect([await repeated('/a?lang=de'), await repeated('/b?lang=de')]).toEqual(['edge', 'edge']);
    expect(warnings()).toMatchObject([{ level: 'warn', route: 'a', remedy: expect.stringContaining(remedy) }]);
  });

  test('by the first cached() is logged, though a second declares it', async () => {
    route([site.cached({ name: 'all', query: [] })], { query: ['page'] }, (c) => c.text(`${c.req.query('page')}`));
    await site.get('/a?page=2');
    expect(warnings()).toMatchObject([{ route: 'all', cause: expect.stringContaining('"page"') }]);
  });

  test('is not one that is declared, harmless, or about the transfer', async () => {
    const page = validator('query', (query) => query);
    const trace = before((c) => void c.req.header('x-trace'));
    route([], { query: ['page'], harmless: ['x-trace'] }, etag(), compress(), page, trace, ok);
    expect([await repeated(), warnings()]).toEqual(['edge', []]);
  });
});

test('a validator behind a guard is kept once it moves as the log says', async () => {
  const [headers, page] = [await as({}), validator('query', (query) => query)];
  const handler = (c) => c.json(c.req.valid('query'));
  route([site.authorize(), page], { query: ['page'] }, handler);
  site.app.get('/b', site.authorize(), site.cached({ name: 'b', query: ['page'] }), page, handler);
  expect([await repeated('/a', headers), await repeated('/b', headers)]).toEqual(['handler: unkeyed-input', 'origin']);
  expect(explanations()).toMatchObject([{ remedy: expect.stringContaining('move the validator after') }]);
});

test('a handler that records a metric for timing() is kept once that is harmless', async () => {
  const measured = before((c) => setMetric(c, 'region', 'eu'));
  route([timing()], {}, measured, ok);
  site.app.get('/b', timing(), site.cached({ name: 'b', harmless: ['metric'] }), measured, ok);
  expect([await repeated('/a'), await repeated('/b')]).toEqual(['handler: opaque-input', 'edge']);
});
