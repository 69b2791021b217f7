import { expect, it } from 'vitest';
import { panel, press, site, textOf, useConsole, visitAs } from './fixture.ts';

useConsole();

const visitCache = (options = {}) => visitAs(site.stack.admin, { path: '/console#/cache', ...options });

it('draws an empty chart before there is traffic', async () => {
  const page = await visitCache();
  await page.getByRole('img', { name: 'Hit rate over time: No reads in this period' }).waitFor();
  await textOf(panel(page, 'DynamoDB cache')).toMatch(/CloudFront hits are not counted.*\$0\.0.*Routes appear/s);
});

it('shows the hit rate over time and by route, and the cost of purges', async () => {
  const { slug } = await site.create();
  await site.stack.streams.drain();
  await expect
    .poll(
      async () => {
        await site.origin(`/posts/${slug}`);
        return (await site.must(200, '/admin/cache/stats', {})).hits;
      },
      { interval: 500 },
    )
    .toBeGreaterThan(0);
  const page = await visitCache();
  const answer = page.waitForResponse('**/admin/cache/stats?hours=1');
  await page.getByLabel('Period').selectOption('Last hour');
  const { routes, series, cloudfront } = await (await answer).json();
  const [{ hits, misses, hit_rate }] = routes;
  await textOf(page.getByRole('row', { name: /^post / })).toMatch(
    new RegExp(`${(hit_rate * 100).toFixed(1)}%\\s+${hits}\\s+${misses}`),
  );
  await textOf(panel(page, 'DynamoDB cache')).toContain(`$${cloudfront.cost_usd}`);
  expect(await page.locator('.chart circle').count()).toBe(series.length);
});

it('breaks the line where there were no reads, and lists the points as text', async () => {
  const page = await visitCache({ timezoneId: 'UTC' });
  const report = await site.must(200, '/admin/cache/stats', {});
  const series = ['00', '05', '30', '35'].map((minute) => ({
    time: `2026-01-05T09:${minute}:00Z`,
    hits: 3,
    misses: 1,
  }));
  await page.route('**/stats?hours=1', (route) =>
    route.fulfill({ json: { ...report, since: '2026-01-05T09:00:00Z', series } }),
  );
  await page.getByLabel('Period').selectOption('Last hour');
  await expect.poll(() => page.locator('.chart polyline').count()).toBe(2);
  expect(await page.getByRole('list', { name: 'Points of the chart' }).textContent()).toContain(
    '09:30: 75.0% of 4 reads',
  );
});

it('reports statistics that cannot be loaded, and recovers', async () => {
  const page = await visitCache({ failures: /ERR_FAILED/ });
  const stats = panel(page, 'DynamoDB cache');
  await page.route('**/stats?hours=168', (route) => route.abort(), { times: 1 });
  await page.getByLabel('Period').selectOption('Last 7 days');
  await textOf(stats.getByRole('status')).toContain('could not be reached');
  await stats.getByRole('button', { name: 'Refresh' }).click();
  await textOf(stats).not.toContain('could not be reached');
});

it.each([
  ['One URL', { URL: '/posts/purged' }, { url: '/posts/purged' }],
  ['A path', { Path: ' /posts/purged ' }, { path: '/posts/purged' }],
  ['A prefix', { Prefix: '/posts/' }, { prefix: '/posts/' }],
  [
    'A route',
    { 'Route name': 'post', 'Only these parameters': 'slug = purged\n' },
    { route: 'post', params: { slug: 'purged' } },
  ],
  ['Tags', { Tags: 'a, b\n#slug:purged' }, { tags: ['a, b', '#slug:purged'] }],
  ['Everything', {}, { all: true }],
])('purges by the selector: %s', async (kind, fields, selector) => {
  await site.edge('/posts', { token: site.token, json: { title: 'T', slug: 'purged', status: 'published' } });
  await site.warm('/posts/purged');
  const page = await visitCache();
  const purge = panel(page, 'Purge by hand');
  page.on('dialog', (dialog) => dialog.accept());
  await purge.getByLabel('What to purge').selectOption(kind);
  for (const [label, text] of Object.entries(fields)) await purge.getByLabel(label, { exact: true }).fill(text);
  // Playwright does not see the body of a Request.
  await page.evaluate(`{
    const send = fetch;
    window.fetch = (request, init) => (request.method === 'POST' && (window.sent = request.clone().text()), send(request, init));
  }`);
  await press(purge, 'Purge');
  await textOf(purge).toContain('Purged any matches from the DynamoDB cache');
  expect(JSON.parse(await page.evaluate('window.sent'))).toEqual(selector);
  expect((await site.origin('/posts/purged')).originHit).toBe(false);
});
