import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createAuthApp } from '../../functions/auth/app.ts';
import { cacheAdminRoutes } from '../../functions/cache-admin/routes.ts';
import { createContentApp } from '../../functions/content/app.ts';
import { createSiteApp } from '../../functions/site/app.ts';
import { docsPage } from '../../functions/site/docs/page.ts';
import { buildDocument } from '../../functions/site/openapi/document.ts';
import { bundleBuiltIn } from '../../infra/bundle.ts';
import { CONTENT_QUERY, DEFAULT_CONTENT_SETTINGS } from '../../infra/parts/blog-settings.ts';
import { DEFAULT_AUTH_SETTINGS } from '../../shared/auth/settings.ts';
import { createServices } from '../../shared/services.ts';
import { testClock } from '../support/clock.ts';
import { checkContract } from '../support/contract.ts';
import { lint } from '../support/lint.ts';
import { testLog } from '../support/log.ts';

const url = 'https://freshet.test';
const DEFAULTS = {
  edgeSeconds: 60,
  minPasswordLength: 15,
  content: true,
  auth: 'own' as const,
  roles: [],
  givenUp: [],
};
const build = (settings = {}) => buildDocument({ url, ...DEFAULTS, ...settings });

const STACKS = [
  {},
  { content: false, roles: ['support'] },
  { auth: 'external' },
  { content: false, auth: 'external', givenUp: ['/health'] },
  { content: false, auth: 'none' },
  { givenUp: ['/openapi.json'] },
  { content: false, auth: 'none', givenUp: ['/openapi.json', '/docs', '/health'] },
];

/** No program calls these. */
const FOR_BROWSERS = /\/auth\/pages\/|\/callback$/;

function servedBy(settings) {
  const { content, auth } = settings;
  const common = { log: testLog(), clock: testClock() };
  const edge = { query: CONTENT_QUERY, headers: [], maxSeconds: 60 };
  const services = () => createServices({ ...common, url, edge, tableNames: { tokens: 'tokens' } } as never);
  const cacheAdmin = services();
  cacheAdminRoutes(cacheAdmin);
  const apps = [
    auth !== 'none' && cacheAdmin.app,
    auth === 'own' && createAuthApp({ ...common, issuer: url, settings: DEFAULT_AUTH_SETTINGS } as never),
    content && createContentApp(services(), undefined, DEFAULT_CONTENT_SETTINGS),
    createSiteApp(common.log, url, settings),
  ];
  const routes = apps.filter(Boolean).flatMap(({ routes }) => routes.map(({ method, path }) => `${method} ${path}`));
  // Only the bundle has the console's files. The end-to-end test of the site fetches them.
  const files = auth === 'own' ? ['GET /console', 'GET /console/:file'] : [];
  return [...new Set(routes), ...files].filter((route) => route !== 'ALL /*' && !FOR_BROWSERS.test(route));
}

describe.each(STACKS)('the document of %j', (settings) => {
  const stack = { ...DEFAULTS, ...settings };

  test('passes Redocly’s recommended rules without a warning', async () => {
    expect(await lint(build(settings))).toEqual([]);
  });

  test('has exactly the routes of its functions', () => {
    const documented = Object.entries(build(settings).paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ':$1')}`),
    );
    expect(documented.sort()).toEqual(servedBy(stack).sort());
  });

  test('speaks of no part that it lacks', () => {
    const text = JSON.stringify(build(settings));
    expect(/\bposts\b/i.test(text)).toBe(stack.content);
    expect(/\/auth\/|\/oauth|revo[ck]/.test(text)).toBe(stack.auth === 'own');
    expect(text.includes("the provider's keys")).toBe(stack.auth === 'external');
  });

  test('has a page that links only to what is there', () => {
    const { body } = docsPage(build(settings));
    expect(body.includes('href="/console"')).toBe(stack.auth === 'own');
    expect(body.includes('href="/openapi.json"')).toBe(!stack.givenUp.includes('/openapi.json'));
  });
});

describe('the document', () => {
  test('would fail the rules with a fault', async () => {
    expect(await lint({ ...build(), servers: [] })).toEqual([expect.stringContaining('no-empty-servers')]);
  });

  test('keeps every route, field, limit and name of the release', () => {
    // Words may change, and a list of names may grow.
    const lasting = (key: string, value) => {
      if (typeof value === 'string' && ['description', 'summary'].includes(key)) return undefined;
      if (key === 'tags' && value[0]?.name)
        return expect.arrayContaining(value.map(({ name }) => expect.objectContaining({ name })));
      return ['required', 'enum'].includes(key) && Array.isArray(value) ? expect.arrayContaining(value) : value;
    };
    const isReleased = ({ name }) => !['X-Visitor-Address', 'Idempotency-Key'].includes(name);
    const released = gunzipSync(readFileSync('test/unit/openapi-0.1.0.json.gz')).toString();
    // A request that uses no cookie has its body, and gets the answer that it always got.
    const withoutCookies = JSON.stringify(build())
      .replace(/\{"anyOf":\[(\{[^}]+\/Tokens"\}),\{[^}]+\/CookieTokens"\}\]\}/g, '$1')
      .replaceAll('"requestBody":{"required":false', '"requestBody":{"required":true');
    expect(
      JSON.parse(withoutCookies, (key, value) => (key === 'parameters' ? value.filter(isReleased) : value)),
    ).toMatchObject(JSON.parse(released, lasting));
  });

  test('lets a request name only the stack’s own roles', () => {
    for (const name of ['UserChanges', 'NewClient']) {
      const roles = (own: string[]) => build({ roles: own }).components.schemas[name].properties.roles;
      expect([roles(['support']).items.enum, roles([]).maxItems]).toEqual([['support'], 0]);
    }
  });

  test.each(['auth', 'content', 'cache-admin', 'site'])('is in the bundle of %s only if that is the site', (name) => {
    const folder = mkdtempSync(join(tmpdir(), 'freshet-bundle-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    bundleBuiltIn(name, folder);
    const files = readdirSync(folder).filter((file) => file.endsWith('.mjs'));
    const code = files.map((file) => readFileSync(join(folder, file), 'utf8')).join();
    const summaries = Object.values(build().paths).flatMap((item) => Object.values(item).map(({ summary }) => summary));
    const bundled = summaries.filter((summary) => code.includes(`summary:${JSON.stringify(summary)}`));
    expect(bundled).toEqual(name === 'site' ? summaries : []);
  });

  test('states the limits that requests are validated with', () => {
    const { components, paths } = build({ minPasswordLength: 20 });
    expect(components.schemas.Registration.properties).toMatchObject({
      email: { type: 'string', format: 'email', maxLength: 254 },
      password: { type: 'string', minLength: 20, maxLength: 1024 },
    });
    expect(components.schemas.NewPost).toMatchObject({
      required: ['title'],
      additionalProperties: false,
      properties: {
        title: { maxLength: 300 },
        tags: { maxItems: 20, items: { maxLength: 100 } },
        data: { type: 'object' },
      },
    });
    expect(paths['/posts'].get.parameters[0]).toMatchObject({
      name: 'limit',
      schema: { type: 'integer', minimum: 1, maximum: 100, default: 20 },
    });
  });
});

test('the page holds the whole document, and markup in it stays text', () => {
  const document = build();
  document.info.title = document.paths['/posts'].get.summary = '</script></title><!--<img src=x>';
  const { body } = docsPage(document);
  expect(body).not.toMatch(/<img|<!--/);
  expect(JSON.parse(/id="document">(.*?)<\/script>/.exec(body)[1])).toEqual(JSON.parse(JSON.stringify(document)));
});

describe('the check of responses', () => {
  const page = (item: object) => Response.json({ items: [item], next_cursor: null });

  test('accepts a documented response, and leaves it readable', async () => {
    const response = page({ name: 'a', count: 1 });
    await checkContract('GET', '/tags?limit=1', response);
    expect((await response.json()).items).toHaveLength(1);
  });

  test.each([
    ['an undocumented field', page({ name: 'a', count: 1, pk: 'x' }), /additional properties.*pk/],
    ['a missing field', page({ name: 'a' }), /required property 'count'/],
    ['a field of another type', page({ name: 'a', count: '1' }), /count must be number/],
    ['an undocumented status', Response.json({}, { status: 409 }), /status is not documented/],
    ['another content type', new Response('tags'), /text\/plain is not documented/],
  ])('refuses %s', async (_name, response, reason) => {
    await expect(checkContract('GET', '/tags', response)).rejects.toThrow(reason);
  });
});
