import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { codeAt } from '../support/authenticator.ts';
import { PASSWORD } from '../support/site.ts';
import {
  editing,
  loseNextReply,
  managing,
  newAccount,
  panel,
  press,
  site,
  textOf,
  useConsole,
  visitAs,
} from './fixture.ts';

useConsole();

const failures = /ERR_CONNECTION_RESET|40[49]|412/;

/** Presses a button whose change is made, and whose reply is lost. */
async function pressUnheard(page: Page, name: string) {
  page.on('dialog', (dialog) => dialog.accept());
  await loseNextReply(page);
  await press(page, name);
  await page.getByText('could not be reached').waitFor();
}

async function newPost() {
  const { token, ...author } = await newAccount('author');
  const page = await visitAs(author, { failures, path: '/console#/posts?of=' });
  await page.getByLabel('Title').fill('Tide');
  await pressUnheard(page, 'Publish now');
  return { page, posts: async () => (await site.must(200, '/me/posts', { token })).items };
}

it('makes one post of a lost reply, a reload and more typing', async () => {
  const { page, posts } = await newPost();
  await page.reload();
  await page.getByLabel('Title').fill('Spring tide');
  await press(page, 'Publish now');
  await page.getByText('Published.').waitFor();
  expect(await posts()).toMatchObject([{ title: 'Spring tide', status: 'published' }]);
});

it('warns that a new post may exist when its text is discarded', async () => {
  const { page } = await newPost();
  await press(page, 'Discard changes');
  await textOf(panel(page, 'New post')).toContain('may have made this post');
});

it.each(['One, two', 'Old'])('saves %j over its own save whose reply was lost', async (body) => {
  const { page, save, stored } = await editing({ status: 'draft', body: 'Old' }, { failures });
  await page.getByLabel('Body').fill('One');
  await pressUnheard(page, 'Save draft');
  await page.getByLabel('Body').fill(body);
  await save();
  await textOf(page.getByRole('main')).toMatch(/Saved as a draft|Not saved|Nothing has/);
  expect((await stored()).body).toBe(body);
});

it('keeps an undo of its lost save, beside another’s change to the same body', async () => {
  const { page, slug, save, stored } = await editing({ status: 'draft', body: 'a\nb\nc' }, { failures });
  await page.getByLabel('Body').fill('A\nb\nc');
  await pressUnheard(page, 'Save draft');
  await site.edit(slug, { body: 'A\nb\nC' });
  await page.getByLabel('Body').fill('a\nb\nc');
  await save();
  await page.getByText('Saved as a draft').waitFor();
  expect((await stored()).body).toBe('a\nb\nC');
});

it('says that a post is public to someone who thinks better of publishing it', async () => {
  const { page, save, editor } = await editing({ status: 'draft' }, { failures });
  await pressUnheard(page, 'Publish now');
  await save();
  await textOf(editor).toMatch(/published.*Unpublish.*It is published now/s);
});

it('shows the post as it is stored when a change that was saved is discarded', async () => {
  const { page, editor } = await editing({ body: 'Old' }, { failures });
  await page.getByLabel('Body').fill('Oops');
  await pressUnheard(page, 'Save');
  await press(page, 'Discard changes');
  await textOf(editor).toContain('It had been saved already');
  expect(await page.getByLabel('Body').inputValue()).toBe('Oops');
});

it('takes back a role that a save with no reply has given', async () => {
  const { page, stored } = await managing('author', { failures });
  await page.getByLabel('Role').selectOption('Admin');
  await pressUnheard(page, 'Save');
  await page.getByLabel('Role').selectOption('Author');
  await press(page, 'Save');
  await textOf(page.getByRole('dialog')).toMatch(/Saved|Nothing has/);
  expect([(await stored()).role, await page.getByLabel('Role').inputValue()]).toEqual(['author', 'author']);
});

it('takes back an email address that a save with no reply has given', async () => {
  const { email, page, stored } = await managing('author', { failures });
  await page.getByLabel('Email', { exact: true }).fill('mistake@example.com');
  await pressUnheard(page, 'Save');
  await page.getByLabel('Email', { exact: true }).fill(email);
  await press(page, 'Save');
  await page.getByText('Saved.').waitFor();
  expect((await stored()).email).toBe(email);
});

it('shows how things are once a dialog is closed on a lost reply', async () => {
  const { email, page } = await managing('author', { failures });
  await pressUnheard(page, 'Disable');
  await press(page, 'Close');
  await textOf(page.getByRole('listitem').filter({ hasText: email })).toContain('disabled');
});

it('calls nobody disabled who was enabled between the two tries', async () => {
  const { id, page, stored } = await managing('author', { failures });
  await pressUnheard(page, 'Disable');
  await site.must(200, `/admin/users/${id}`, { method: 'PATCH', json: { disabled: false } });
  await press(page, 'Disable');
  await page.getByText('Disabled, and').waitFor();
  expect((await stored()).disabled).toBe(true);
});

it.each(['Turn on', 'Cancel'])(
  'says on %s that a second factor is on, although its codes were lost',
  async (button) => {
    const page = await visitAs(await newAccount('reader'), { failures });
    await press(page, 'Add a second factor');
    await page.getByLabel('Your password').fill(PASSWORD);
    await press(page, 'Continue');
    const secret = await page.locator('code').innerText();
    await page.getByLabel('Code from the app').fill(codeAt(secret, Date.now()));
    await pressUnheard(page, 'Turn on');
    await page.getByLabel('Code from the app').fill(codeAt(secret, Date.now() + 30_000));
    await press(page, button);
    await page.getByText('It is on, but its recovery codes did not arrive').waitFor();
    expect(await page.getByRole('img', { name: 'QR code' }).count()).toBe(0);
  },
);
