import { expect, it } from 'vitest';
import {
  expectSound,
  goTo,
  newAccount,
  panel,
  press,
  signIn,
  site,
  textOf,
  useConsole,
  visit,
  visitAs,
} from './fixture.ts';

useConsole({ props: { mail: { from: 'site@example.com' } } });

const MARKUP = '<u>a</u>"\'&amp;';

it('an invited author writes, previews, schedules and publishes a post, which anyone then sees', async () => {
  const account = { email: 'ada@example.com', password: 'a long enough password' };
  const admin = await visitAs(site.stack.admin);
  await goTo(admin, 'People');
  await press(admin, 'Invite');
  await admin.getByLabel('Email', { exact: true }).fill(account.email);
  await admin.getByLabel('Role').selectOption('Author');
  await press(admin, 'Send invitation');
  await admin.getByText('was emailed').waitFor();

  const { items } = await (await fetch(`${site.stack.url}/_local/mail`)).json();
  const [path] = /\/auth\/pages\/\S+/.exec(items.findLast(({ to }) => to.includes(account.email)).text);
  const page = await visit({ path, timezoneId: 'Asia/Tokyo', failures: /404/ });
  for (const field of await page.locator('[type=password]').all()) await field.fill(account.password);
  await Promise.all([page.waitForEvent('load'), page.getByRole('button').click()]);
  await page.getByRole('link', { name: 'the console' }).click();
  await signIn(page, account);

  await page.getByRole('link', { name: 'New post' }).click();
  await page.getByLabel('Title').fill('Spring tide');
  await page.getByLabel('Tags').fill('sea, moon');
  await page
    .getByLabel('Body')
    .fill('## High[^1]\n\n- [x] ![gauge](https://a.example/b.png)\n\n<script>a</script>\n\n[^1]: At six & later.');
  await press(page, 'Preview');
  await textOf(page.getByRole('article')).toMatch(/^High\[1\]\s+image: gauge\s+At six & later\./);
  await page.getByRole('link', { name: '[1]' }).click();
  await expectSound(page);

  await press(page, 'Schedule');
  await page.getByText('set a date in the future').waitFor();
  await page.getByLabel('Date').fill('2999-03-01T09:00');
  await press(page, 'Schedule');
  await page.getByText('It is scheduled for').waitFor();
  expect(await site.must(200, '/posts/spring-tide', {})).toMatchObject({
    status: 'scheduled',
    published_at: '2999-03-01T00:00:00.000Z',
  });
  expect((await site.edge('/posts/spring-tide')).status).toBe(404);

  await press(page, 'Publish now');
  await page.getByText('Fresh in').waitFor();
  const { body } = await site.edge('/posts/spring-tide');
  expect(body).toMatchObject({ tags: ['sea', 'moon'], html: expect.stringContaining('At six') });
  expect(Date.parse(body.published_at)).toBeLessThanOrEqual(Date.now());
  await press(page, 'Unpublish');
  await page.getByText('Saved as a draft').waitFor();
  expect((await site.origin('/posts/spring-tide')).status).toBe(404);
});

it('an admin finds someone, resets, signs out, disables and deletes them', async () => {
  const { email, password, token } = await newAccount('reader');
  const page = await visitAs(site.stack.admin, { path: '/console#/people' });
  const login = async (typed: string) => (await site.edge('/auth/login', { json: { email, password: typed } })).status;
  page.on('dialog', (dialog) => dialog.accept());
  await page.getByLabel('Find').fill(email.toUpperCase());
  await expect.poll(() => page.getByRole('listitem').count()).toBe(1);
  await press(page, `Manage ${email}`);
  await press(page, 'Sign out everywhere');
  await page.getByText('Signed out everywhere').waitFor();
  expect((await site.edge('/auth/me', { token })).status).toBe(401);

  await press(page, 'Reset password');
  const reset_token = new URL(await page.locator('dialog code').innerText()).searchParams.get('token');
  await site.must(204, '/auth/password-reset', { json: { reset_token, new_password: `${password}!` } });
  await press(page, 'Disable');
  await page.getByText('Disabled, and').waitFor();
  expect(await login(`${password}!`)).not.toBe(200);
  await press(page, 'Enable');
  await page.getByText('Enabled.').waitFor();
  expect(await login(`${password}!`)).toBe(200);
  await press(page, `Delete ${email}`);
  await page.getByText('Nothing matches').waitFor();
  expect(await login(`${password}!`)).toBe(401);
});

it('an admin makes a client that can sign in, deletes it, and retires a key', async () => {
  const page = await visitAs(site.stack.admin, { path: '/console#/clients' });
  page.on('dialog', (dialog) => dialog.accept());
  await press(page, 'New client');
  await page.getByLabel('Name').fill('importer');
  await press(page, 'Create client');
  await page.getByText('Client secret').waitFor();
  const [client_id, client_secret] = await page.locator('dialog code').allInnerTexts();
  const body = new URLSearchParams({ grant_type: 'client_credentials', client_id, client_secret });
  const grant = async () => (await site.edge('/oauth/token', { method: 'POST', body })).status;
  expect(await grant()).toBe(200);
  await press(page, 'Close');
  await press(page, 'Delete importer');
  await page.getByText('No clients yet').waitFor();
  expect(await grant()).toBe(401);

  await press(page, /^Retire the standby key/);
  const [, kid] = /Retired (.*)\./.exec(await page.getByText(/^Retired \S+\.$/).innerText());
  expect((await site.must(200, '/admin/keys', {})).items.map((key) => key.kid)).not.toContain(kid);
});

it.each([
  ['light', 1280],
  ['dark', 360],
] as const)('every screen is sound in %s at %i px, and shows markup as text', async (colorScheme, width) => {
  const text = `${MARKUP}${colorScheme}${'W'.repeat(70)}`;
  const admin = await newAccount('admin');
  await site.must(200, '/auth/me', { method: 'PATCH', token: admin.token, json: { name: text } });
  await site.must(201, '/admin/clients', { json: { name: text, role: 'reader' } });
  const { slug } = await site.create({ title: text, summary: text, category: text, tags: [text] }, admin.token);
  await site.comment(slug, text, admin.token);
  await site.edge('/auth/login', { json: admin, headers: { 'user-agent': text } });
  const url = `/posts?tag=${encodeURIComponent(text)}`;
  await site.warm(url);

  const page = await visit({ colorScheme, viewport: { width, height: 800 }, failures: /412/ });
  const shows = async (within = page.locator('main')) => {
    await textOf(within).toContain(MARKUP);
    await expectSound(page);
  };
  await page.getByLabel('Email', { exact: true }).waitFor();
  await expectSound(page);
  await signIn(page, admin);
  await shows();
  await page.getByRole('link', { name: text }).click();
  await shows(panel(page, 'Comments'));
  await page.getByLabel('Title').fill(`${text}!`);
  await site.edit(slug, { title: `${text}?` });
  await press(page, 'Save');
  await shows(page.locator('.inset'));
  await press(page, 'Overwrite with mine');
  await page.getByText('Fresh in').waitFor();
  await shows(page.locator('.watch'));

  await goTo(page, 'Cache');
  await site.warm(url);
  await page.getByLabel('Path or URL').fill(url);
  await press(page, 'Look up');
  await shows();
  for (const screen of ['Clients', 'Account', 'People']) {
    await goTo(page, screen);
    await page.locator(`nav [aria-current]:text-is("${screen}")`).waitFor();
    await shows();
  }
  await press(page, `Manage ${admin.email}`);
  await press(page, 'Reset password');
  await page.getByText('works once').waitFor();
  await expectSound(page);
});
