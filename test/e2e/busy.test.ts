import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { freshet } from '../support/command.ts';
import { read, type Site, startSite } from '../support/site.ts';

// The tests of this app share one budget, and run in order.
let site: Site;
beforeAll(async () => {
  site = await startSite({ app: 'test/e2e/busy-app/app.ts', props: { cache: { purgeBudget: 8 } } });
});
afterAll(() => site.stack.stop());

const get = (page: string) => read(fetch(`${site.stack.url}/likes/${page}`));
const like = (page: string) => read(fetch(`${site.stack.url}/likes/${page}`, { method: 'POST' }));
const likeAfterRead = (page: string) => site.billed(() => get(page).then(() => like(page)));
const output = async (...args: string[]) => (await freshet(site.stack, args)).stdout;

test('an author who saves a post twice sees both saves, and its withdrawal', async () => {
  const blog = await startSite();
  onTestFinished(() => blog.stack.stop());
  const { slug } = await blog.create();
  await blog.warm(`/posts/${slug}`, '/posts');
  const bills = [];
  for (const change of [{ title: 'First' }, { title: 'Second' }, { status: 'draft' }]) {
    bills.push(await blog.billed(() => blog.edit(slug, change)));
    const shown = async () => [(await blog.edge(`/posts/${slug}`)).body, (await blog.edge('/posts')).body.items];
    const expected = change.title ? [change, [change]] : [{ status: 404 }, []];
    await expect.poll(shown, { timeout: 30_000, interval: 250 }).toMatchObject(expected);
  }
  expect(bills).toEqual([2, 0, 0]);
});

test('a counter goes short, costs nothing more, and goes fresh by itself', async () => {
  const billed = [];
  for (let count = 0; count < 5; count++) billed.push(await likeAfterRead('busy/counter'));
  expect(billed.slice(2)).toEqual([0, 0, 0]);
  await expect.poll(async () => (await get('busy/counter')).body, { timeout: 30_000 }).toEqual({ likes: 5 });
  const { headers } = await get('busy/counter');
  expect([headers.get('cache-control'), headers.get('cache-status')]).toEqual([
    'public, max-age=0, s-maxage=5, stale-if-error=0',
    expect.stringMatching(/; detail=short$/),
  ]);
  expect(site.stack.lines.join('\n')).toContain('A response of "likes" is cached at CloudFront for only 5 seconds.');
  expect(await output('inspect', '/likes/busy/counter')).toContain(
    'CloudFront caches it for only 5 s. Its data changed recently.',
  );
});

test('a busy table goes short within the budget, and a quiet one is still hit and purged', async () => {
  for (const page of ['quiet/page', 'busy/unchanged']) await get(page);
  for (let page = 0; page < 8; page++) await likeAfterRead(`busy/${page}`);
  expect(site.stack.invalidations.flatMap(({ items }) => items)).toHaveLength(5);
  expect([(await get('quiet/page')).edgeHit, (await get('busy/unchanged')).edgeHit]).toEqual([true, false]);
  expect(site.stack.lines.join('\n')).toMatch(
    /warn: changes have used their share of the purge budget.*the table busy/,
  );

  expect(await output('inspect', '/likes/busy/unchanged')).toContain('Changes to the table busy have used their share');
  const stats = await output('stats');
  expect(stats).toContain('Purge budget: 3 of 8 invalidations left.');
  expect(stats).toContain(
    'Changes to the table busy have used their share of the budget, so CloudFront gets 5-second copies.',
  );

  expect(await likeAfterRead('quiet/page')).toBe(1);
  expect((await get('quiet/page')).body).toEqual({ likes: 1 });
});
