import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { editing, goTo, holdPurges, newAccount, press, site, textOf, useConsole, visit, visitAs } from './fixture.ts';

useConsole();

function reads(page: Page) {
  return page.getByRole('list', { name: 'Reads through CloudFront' });
}

it('shows the old copy at the edge until the purge lands, and then the new one', async () => {
  const { page, slug, save } = await editing({ title: 'Before' });
  await holdPurges();
  await page.getByLabel('Title').fill('After');
  await save();
  await textOf(reads(page)).toMatch(/Old copy ×\d+\s+CloudFront hit\s+until.*\s+Before$/);
  site.stack.streams.resume();
  await textOf(reads(page)).toMatch(/New copy.*After$/s);
  await page.getByText(/^Fresh in \d+\.\d s$/).waitFor();
  expect(await site.edge(`/posts/${slug}`)).toMatchObject({ body: { title: 'After' } });
});

it('saves past a comment, a rename and a change to another field', async () => {
  const { page, slug, save } = await editing({ body: 'Original' }, { failures: /404|412/ });
  await page.getByLabel('Body').fill('Mine');
  await site.comment(slug);
  await site.edit(slug, { slug: 'renamed', title: 'Theirs' });
  await save();
  await page.getByText('Fresh in').waitFor();
  expect(await site.must(200, '/posts/renamed', {})).toMatchObject({ title: 'Theirs', body: 'Mine' });
  expect(page.url()).toMatch(/of=renamed$/);
});

it('makes a new draft of the text of a post that was deleted meanwhile', async () => {
  const { page, slug, save, stored } = await editing({ title: 'Doomed' }, { failures: /404/ });
  await page.getByLabel('Body').fill('Mine');
  await site.remove(slug);
  await save();
  await page.getByText('has been deleted').waitFor();
  await save();
  await page.getByText('Saved as a draft').waitFor();
  expect(await stored()).toMatchObject({ title: 'Doomed', body: 'Mine', status: 'draft' });
});

it.each([
  ['Save draft', { status: 'published' }, 'it is published now'],
  ['Publish now', { title: 'Unseen' }, 'changed elsewhere'],
])('%s makes nothing public after the change %j', async (button, change, reason) => {
  const { page, slug, editor, stored } = await editing({ status: 'draft', body: 'Old' }, { failures: /412/ });
  await page.getByLabel('Body').fill('Private');
  const theirs = await site.edit(slug, change);
  await press(page, button);
  await textOf(editor).toContain(reason);
  expect(await stored()).toEqual(theirs);
});

it('does not publish a scheduled post for a mistyped date', async () => {
  const { page, editor, stored } = await editing({ status: 'scheduled', published_at: '2999-01-01' });
  await page.getByLabel('Date').fill('2001-01-05T09:00');
  await press(page, 'Save');
  await textOf(editor).toContain('set a date in the future');
  expect((await stored()).status).toBe('scheduled');
});

it('keeps unsaved text with its own draft when another post takes the slug', async () => {
  const { page, slug, save, stored } = await editing({ status: 'draft', title: 'Mine' });
  await page.getByLabel('Summary').fill('Private');
  await goTo(page, 'Posts');
  await site.edit(slug, { slug: 'elsewhere', body: 'Newer' });
  await site.create({ slug });
  await page.locator('.note').getByRole('link', { name: 'Mine' }).click();
  expect(await page.getByLabel('Body').inputValue()).toBe('Newer');
  await save();
  await page.getByText('Saved as a draft').waitFor();
  expect([(await stored()).summary, (await site.must(200, '/posts/elsewhere', {})).summary]).toEqual([null, 'Private']);
});

it('keeps a second new post’s text when the first one’s save ends late', async () => {
  const page = await visitAs(await newAccount('author'));
  const write = async (title: string) => {
    await goTo(page, 'Posts');
    await page.getByRole('link', { name: 'New post' }).click();
    await page.getByLabel('Title', { exact: true }).fill(title);
  };
  page.on('dialog', (dialog) => dialog.accept());
  await page.route(`${site.stack.url}/posts`, (route) => write('Second').then(() => route.continue()));
  await write('First');
  await press(page, 'Save draft');
  await expect.poll(() => page.evaluate('JSON.stringify(sessionStorage)')).toMatch(/^(?!.*First).*Second/);
  await page.reload();
  expect(await page.getByLabel('Title').inputValue()).toBe('Second');
});

it('keeps what is typed while a save is on its way', async () => {
  const { page, save, editor, stored } = await editing({ status: 'draft' });
  await page.route(
    '**/posts/*',
    async (route) => {
      await page.getByLabel('Body').fill('One, two');
      await route.continue();
    },
    { times: 1 },
  );
  await page.getByLabel('Body').fill('One');
  await save();
  await textOf(editor).toMatch(/unsaved.*Saved as a draft/s);
  expect([(await stored()).body, await page.getByLabel('Body').inputValue()]).toEqual(['One', 'One, two']);
});

it('names the field that the API refuses', async () => {
  const { page, save, editor } = await editing({}, { failures: /422/ });
  await page.getByLabel('Title').fill('x'.repeat(301));
  await save();
  await textOf(editor.getByRole('alert')).toBe('Title must be at most 300 characters.');
});

it('writes nothing when nothing has changed, even for a body with CRLF', async () => {
  const { save, editor, stored } = await editing({ body: 'One\r\nTwo' });
  const before = await stored();
  await save();
  await textOf(editor).toContain('Nothing has changed');
  expect(await stored()).toEqual(before);
});

it('keeps unsaved text through another screen and a reload, and still sees a change made meanwhile', async () => {
  const { page, slug, editor } = await editing({});
  page.on('dialog', (dialog) => dialog.accept());
  await page.getByLabel('Title').fill('Unsaved');
  await goTo(page, 'Posts');
  await site.edit(slug, { title: 'Theirs' });
  await page.reload();
  await page.getByRole('link', { name: 'Unsaved' }).click();
  await textOf(editor).toMatch(/saved elsewhere.*Theirs/s);
  await page.getByLabel('Body').fill('More');
  await page.reload();
  await textOf(editor).toMatch(/saved elsewhere.*Theirs/s);
  await press(page, 'Discard changes');
  await expect.poll(() => page.getByLabel('Title').inputValue()).toBe('Theirs');
  expect(await page.evaluate('sessionStorage.length')).toBe(0);
});

it('deletes a comment, and the post', async () => {
  const { page, slug, stored } = await editing({}, { failures: /412/ });
  page.on('dialog', (dialog) => dialog.accept());
  await site.comment(slug, 'Spam');
  await page.reload();
  await press(page, /^Delete the comment/);
  await page.getByText('No comments yet').waitFor();
  expect((await stored()).comment_count).toBe(0);
  await press(page, 'Delete');
  await page.getByText('No posts yet').waitFor();
  await site.must(404, `/posts/${slug}`, {});
});

it('signs in, edits and watches by keyboard alone, with the focus visible', async () => {
  const author = await newAccount('author');
  const { slug, title } = await site.create({}, author.token);
  const page = await visit();
  const keys = async (...names: string[]) => {
    for (const name of names) await page.keyboard.press(name);
  };
  await page.getByLabel('Email').waitFor();
  await page.keyboard.type(author.email);
  await keys('Tab');
  await page.keyboard.type(author.password);
  await keys('Enter');
  await page.getByRole('link', { name: title }).waitFor();
  // New post, the search, the status, the post.
  await keys('Tab', 'Tab', 'Tab', 'Tab', 'Enter');
  await page.getByLabel('Body').waitFor();
  await keys('Tab', 'ControlOrMeta+A');
  await page.keyboard.type('Typed');
  await keys('Enter');
  await page.getByText('Fresh in').waitFor();
  expect(await page.evaluate('getComputedStyle(document.activeElement).outlineStyle')).toBe('solid');
  expect((await site.edge(`/posts/${slug}`)).body.title).toBe('Typed');
});
