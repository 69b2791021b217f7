import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { expectSound, holdPurges, panel, press, site, textOf, useConsole, visitAs } from './fixture.ts';

useConsole();

const visitCache = () => visitAs(site.stack.admin, { path: '/console#/cache', failures: /404/ });
const fact = (page: Page, name: string) => panel(page, 'Look up a URL').locator(`dt:has-text("${name}") + dd`).first();

async function lookUp(page: Page, url: string) {
  await page.getByLabel('Path or URL').fill(url);
  await press(page, 'Look up');
  await page.locator('.entry').getByText(url, { exact: true }).waitFor();
}

/** A post that both layers hold, also for this browser, whose encodings are part of the edge's key. */
async function cachedPost(page: Page) {
  const { slug } = await site.create();
  const path = `/posts/${slug}`;
  await site.warm(path);
  await page.evaluate((url) => fetch(url, { cache: 'no-store' }).then(({ status }) => status), path);
  return { slug, path };
}

async function purgeBy(page: Page, kind: string, label: string, text: string) {
  const form = panel(page, 'Purge by hand');
  await form.getByLabel('What to purge').selectOption(kind);
  await form.getByLabel(label, { exact: true }).fill(text);
  await press(form, 'Purge');
  await textOf(form.getByRole('status')).not.toBe('');
  return form.getByRole('status');
}

it('tells of a page’s two layers, route, dependencies, kind of copy and budget', async () => {
  const page = await visitCache();
  const { slug, path } = await cachedPost(page);
  await lookUp(page, site.stack.url + path);
  expect(await panel(page, 'Look up a URL').innerText()).toMatch(
    /DynamoDB cache.*Cached.*CloudFront.*Cached \d+ s old/s,
  );
  expect(await fact(page, 'Route').innerText()).toBe('post');
  expect(await fact(page, 'Depends on').innerText()).toBe(`which post has the slug ${slug}\nthe post and its comments`);
  expect(await fact(page, 'CloudFront copies').innerText()).toMatch(/^Long-lived copies\. .* A change purges them/);
  expect(await fact(page, 'Purge budget').innerText()).toMatch(/^\d+ of 200 CloudFront invalidations left/);
  await expectSound(page);

  await site.edit(slug, { title: 'Changed' });
  await site.stack.streams.drain();
  await lookUp(page, path);
  await textOf(fact(page, 'CloudFront copies')).toMatch(/^5-second copies, .*changed recently/);
});

it('shows a purged page gone from each layer only once it is, and the new cost', async () => {
  const page = await visitCache();
  // The edge has a copy for others, and none for this browser.
  const path = `/posts/${(await site.create()).slug}`;
  await site.warm(path);
  const { billed_items } = (await site.must(200, '/admin/cache/stats', {})).cloudfront;
  await lookUp(page, path);
  await holdPurges();
  await press(panel(page, 'Look up a URL'), 'Purge');
  await textOf(panel(page, 'Look up a URL')).toMatch(/DynamoDB cache\s+Not cached/);
  expect(await fact(page, 'CloudFront (').innerText()).toMatch(/^Waiting/);
  site.stack.streams.resume();
  await textOf(fact(page, 'CloudFront (')).toMatch(/^Not cached/);
  expect((await site.edge(path)).edgeHit).toBe(false);
  await textOf(panel(page, 'DynamoDB cache')).toMatch(new RegExp(`\\s${billed_items + 1} invalidations? this month`));
});

it('goes on saying that the edge has its old copy while CloudFront is slow', async () => {
  const page = await visitCache();
  const { path } = await cachedPost(page);
  const headers = { 'x-cache': 'Hit from cloudfront', age: '300', 'cache-control': 'public, s-maxage=3600' };
  await page.route(`**${path}`, (route) => route.fulfill({ headers }));
  await page.getByLabel('Path or URL').fill(path);
  await press(panel(page, 'Look up a URL'), 'Purge');
  await textOf(panel(page, 'Look up a URL')).toContain('It still has its copy from before the purge');
  await page.unroute(`**${path}`);
  await textOf(fact(page, 'CloudFront (')).toMatch(/^Not cached/);
});

it('takes the edge’s lifetime from max-age, for a route that sets its own', async () => {
  const page = await visitCache();
  const headers = { 'x-cache': 'Hit from cloudfront', age: '60', 'cache-control': 'public, max-age=600' };
  await page.route('**/own', (route) => route.fulfill({ headers }));
  await lookUp(page, '/own');
  expect(await panel(page, 'Look up a URL').innerText()).toMatch(
    /expires in 9 min.*Long-lived copies\. They last up to 10 min/s,
  );
});

it('purges the edge by a tag that starts with #, and no other page there', async () => {
  const page = await visitCache();
  const other = await cachedPost(page);
  const { slug, path } = await cachedPost(page);
  await lookUp(page, path);
  await purgeBy(page, 'Tags', 'Tags', `#slug:${slug}`);
  await site.stack.streams.drain();
  expect([(await site.edge(path)).edgeHit, (await site.edge(other.path)).edgeHit]).toEqual([false, true]);
  await textOf(fact(page, 'CloudFront (')).toMatch(/^Not cached/);
});

it.each([
  ['A route', 'Route name', 'psot', /No route named psot .* These have: .*post/],
  ['One URL', 'URL', '/posts/*', /the prefix \/posts\/ instead/],
  ['A user', 'User id', 'admin@example.com', /not their email address/],
])('says that nothing matched %s that is mistaken, and bills nothing', async (kind, label, text, remedy) => {
  const page = await visitCache();
  await cachedPost(page);
  const billed = await site.billed(async () => {
    const note = await purgeBy(page, kind, label, text);
    expect(await note.innerText()).toMatch(/^Nothing matched/);
    expect([await note.innerText(), await note.getAttribute('data-tone')]).toEqual([
      expect.stringMatching(remedy),
      'warn',
    ]);
  });
  expect(billed).toBe(0);
});

it('purges a user’s own pages by their id', async () => {
  const { id, token } = await site.user('author');
  const isHit = async () => (await site.edge('/me/dashboard', { token })).originHit;
  expect([await isHit(), await isHit()]).toEqual([false, true]);
  const note = await purgeBy(await visitCache(), 'A user', 'User id', id);
  expect([await note.innerText(), await isHit()]).toEqual(['Purged any matches from the DynamoDB cache.', false]);
});

it.each([
  ['a cached 404', '/posts/missing', /Cached A 404.*Route\s+post\n/s],
  ['a per-user page', '/me/dashboard', /Per user.*Route\s+dashboard\n/s],
])('tells the truth of %s, with its route', async (_name, path, facts) => {
  const page = await visitCache();
  await site.edge(path, path.startsWith('/me') ? { token: site.token } : {});
  await lookUp(page, path);
  expect(await panel(page, 'Look up a URL').innerText()).toMatch(facts);
});
