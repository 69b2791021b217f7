import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { PASSWORD } from '../support/site.ts';
import {
  editing,
  goTo,
  holdPurges,
  newAccount,
  panel,
  press,
  site,
  textOf,
  useConsole,
  visit,
  visitAs,
} from './fixture.ts';

useConsole({ props: { mail: { from: 'site@example.com' } } });

const failures = /40[34]|412/;

it('deletes a comment of a post that has been renamed meanwhile', async () => {
  const { page, slug } = await editing({}, { failures });
  page.on('dialog', (dialog) => dialog.accept());
  await site.comment(slug, 'Spam');
  await page.reload();
  await page.getByText('Spam').waitFor();
  await site.edit(slug, { slug: 'moved-on' });
  await press(page, /^Delete the comment/);
  await page.getByText('Deleted the comment').waitFor();
  expect((await site.must(200, '/posts/moved-on/comments', {})).items).toEqual([]);
});

it('claims no deletion for a 404', async () => {
  const create = (name: string) => site.must(201, '/admin/clients', { json: { name, role: 'reader' } });
  const [{ client_id }] = [await create('gone'), await create('kept')];
  const page = await visitAs(site.stack.admin, { path: '/console#/clients', failures });
  page.on('dialog', (dialog) => dialog.accept());
  const note = panel(page, 'Clients').getByRole('status');
  await page.getByText('gone', { exact: true }).waitFor();
  await site.must(204, `/admin/clients/${client_id}`, { method: 'DELETE' });
  await press(page, 'Delete gone');
  await textOf(note).toBe('That was gone already.');
  await page.route('**/admin/clients/*', (route) => route.fulfill({ status: 404, json: {} }));
  await press(page, 'Delete kept');
  await textOf(note).toBe('Freshet returned 404.');
});

it.each([
  ['unpublished', (page: Page) => press(page, 'Unpublish'), /^Hidden from readers in/],
  [
    'renamed',
    (page: Page) =>
      page
        .getByLabel('Slug')
        .fill('new-name')
        .then(() => press(page, 'Save')),
    /^Fresh in/,
  ],
])('says nothing of readers while the edge still serves a post that was %s', async (_name, act, verdict) => {
  const { page, slug, editor } = await editing({}, { failures });
  await holdPurges();
  await act(page);
  await textOf(editor).toMatch(/Old copy ×\d|cannot see|Fresh in/);
  expect(await editor.innerText()).not.toMatch(/cannot see|Hidden|Fresh in/);
  site.stack.streams.resume();
  await page.getByText(verdict).waitFor();
  expect((await site.edge(`/posts/${slug}`)).status).toBe(404);
});

it('stops calling a post scheduled once its time has come', async () => {
  const published_at = new Date(Date.now() + 8000).toISOString();
  const { page, slug, save, editor } = await editing({ status: 'scheduled', published_at });
  await page.getByLabel('Summary').fill('Soon');
  await save();
  await page.getByText(/^Saved/).waitFor();
  await textOf(editor.locator('.badge')).toMatch(/due|published/);
  // As the publisher does.
  await site.edit(slug, {});
  await textOf(editor.locator('.badge')).toBe('published');
  expect(await editor.innerText()).not.toMatch(/scheduled|private/);
});

it('does not say that mail was sent when a limit has stopped it', async () => {
  const { email } = await newAccount('reader');
  for (let count = 0; count < 5; count++) await site.must(202, '/auth/forgot-password', { json: { email } });
  const page = await visit({ path: '/auth/pages/forgot-password' });
  await page.getByLabel('Email').fill(email);
  await press(page, 'Send a link');
  await textOf(page.getByRole('heading')).toBe('No email was sent');
});

it('leads an invited author from the new password to the console', async () => {
  const json = { email: 'guest@example.com', role: 'author' };
  const { reset_token } = await site.must(201, '/admin/users', { json });
  const page = await visit({ path: `/auth/pages/accept-invitation?token=${reset_token}` });
  await page.getByLabel('New password').fill(PASSWORD);
  await press(page, 'Set the password');
  await page.getByText('Your password is set').waitFor();
  expect(await page.locator('a').evaluateAll((links) => links.map((link) => link.pathname))).toEqual(['/console']);
});

it('changes the menus with the role, in a tab that is left alone', async () => {
  const account = await newAccount('admin');
  const page = await visitAs(account, { path: '/console#/people', failures });
  const give = (role: string) => site.must(200, `/admin/users/${account.id}`, { method: 'PATCH', json: { role } });
  await give('author');
  await expect.poll(() => page.locator('nav a').allInnerTexts()).toEqual(['Posts', 'Account']);
  expect(await panel(page, 'People').count()).toBe(0);
  await textOf(page.getByRole('banner')).toContain('Your role is now author');
  await give('admin');
  await goTo(page, 'Posts');
  await page.getByRole('link', { name: 'People' }).waitFor();
});

it('says that correcting an invited person’s email address has voided the invitation', async () => {
  await site.must(201, '/admin/users', { json: { email: 'tpyo@example.com' } });
  const page = await visitAs(site.stack.admin, { path: '/console#/people', failures: /409/ });
  await press(page, 'Manage tpyo@example.com');
  const field = page.getByLabel('Email', { exact: true });
  await field.fill(site.stack.admin.email);
  await press(page, 'Save');
  await textOf(field.locator('..').getByRole('alert')).toContain('already an account');
  await field.fill('typo@example.com');
  await expect.poll(() => page.getByRole('alert').count()).toBe(0);
  await press(page, 'Save');
  await page.getByText('Their invitation no longer works').waitFor();
});

it('offers Rotate before Retire, and says what each does', async () => {
  const page = await visitAs(site.stack.admin, { path: '/console#/clients' });
  const keys = panel(page, 'Signing keys');
  await keys.getByText('standby').waitFor();
  expect(await keys.getByRole('button').first().innerText()).toBe('Rotate now');
  await textOf(keys).toMatch(/Rotating signs nobody out\. Retiring a key signs out everyone/);
});
