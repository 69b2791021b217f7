import { expect, it } from 'vitest';
import {
  editing,
  expectSound,
  managing,
  newAccount,
  press,
  pressTwice,
  site,
  textOf,
  useConsole,
  visitAs,
} from './fixture.ts';

useConsole({ props: { auth: { roles: ['support', 'billing'] } } });

const failures = /412/;
const BODY = 'First line\nThe river rose at six\nLast line';

it('saves nothing over another tab’s text, also after a reload', async () => {
  const { page, slug, save, editor, stored } = await editing({ body: 'Original' }, { failures });
  page.on('dialog', (dialog) => dialog.accept());
  await page.getByLabel('Body').fill('Mine');
  await site.edit(slug, { body: 'Theirs' });
  for (const _ of [1, 2]) {
    await page.reload();
    await save();
    await textOf(editor.getByRole('status').first()).toMatch(/aved/);
    expect([(await stored()).body, await page.getByLabel('Body').inputValue()]).toEqual(['Theirs', 'Mine']);
    await textOf(editor).toContain('Not saved');
  }
});

it('does not go through a clash on a double click, and overwrites only by a button of its own', async () => {
  const { page, slug, editor, stored } = await editing({ status: 'draft', body: BODY }, { failures });
  await page.getByLabel('Body').fill(BODY.replace('six', 'seven'));
  const theirs = await site.edit(slug, { body: BODY.replace('six', 'noon').replace('Last', 'Final') });
  await pressTwice(page.getByRole('button', { name: 'Save draft' }));
  await textOf(editor).toMatch(/Not saved|Saved as/);
  expect(await stored()).toEqual(theirs);

  // It overwrites only what it has shown.
  await site.edit(slug, { body: theirs.body.replace('noon', 'dusk') });
  await press(page, 'Overwrite with mine');
  await textOf(editor.locator('del')).toContain('dusk');
  await press(page, 'Overwrite with mine');
  await page.getByText('Saved as a draft').waitFor();
  expect((await stored()).body).toBe('First line\nThe river rose at seven\nFinal line');
});

it('merges edits to different lines of one body', async () => {
  const { page, slug, save, editor, stored } = await editing({ status: 'draft', body: BODY }, { failures });
  await page.getByLabel('Body').fill(BODY.replace('First', 'Opening'));
  await site.edit(slug, { body: BODY.replace('Last', 'Final') });
  await save();
  await textOf(editor).toMatch(/Not saved|Saved as/);
  const merged = 'Opening line\nThe river rose at six\nFinal line';
  expect([(await stored()).body, await page.getByLabel('Body').inputValue()]).toEqual([merged, merged]);
});

it('shows only the lines of a clash, with the words that differ marked, and can take theirs', async () => {
  const { page, slug, save, editor } = await editing({ status: 'draft', body: BODY }, { failures });
  await page.getByLabel('Body').fill(BODY.replace('six', 'seven').replace('First', 'Opening'));
  await site.edit(slug, { body: BODY.replace('six', 'noon') });
  await save();
  await page.getByText('Not saved').waitFor();
  expect(await editor.locator('pre').allInnerTexts()).toEqual(['The river rose at noon', 'The river rose at seven']);
  expect(await editor.locator('del, ins').allTextContents()).toEqual([' noon', ' seven']);
  await expectSound(page);
  await press(page, 'Use theirs');
  await expect.poll(() => page.getByLabel('Body').inputValue()).toBe('Opening line\nThe river rose at noon\nLast line');
});

it.each([
  ['Delete', 'Not deleted: it has changed'],
  ['Save draft', 'It is published now'],
])('%s in a tab that has not seen the post published says so, and changes nothing', async (button, message) => {
  const { page, slug, editor, stored } = await editing({ status: 'draft' });
  page.on('dialog', (dialog) => dialog.accept());
  const theirs = await site.edit(slug, { status: 'published', body: 'Rewritten' });
  await press(page, button);
  await textOf(editor).toContain(message);
  expect([await stored(), await page.getByLabel('Body').inputValue()]).toEqual([theirs, 'Rewritten']);
});

it('shows a clash in one’s own name', async () => {
  const { token, ...account } = await newAccount('reader');
  const page = await visitAs(account);
  await page.getByLabel('Name').fill('Mine');
  await site.must(200, '/auth/me', { method: 'PATCH', token, json: { name: 'Theirs' } });
  await press(page, 'Save name');
  await textOf(page.getByRole('main')).toMatch(/Not saved.*Name, as saved elsewhere\s+Theirs/s);
  await press(page, 'Overwrite with mine');
  await page.getByText('Saved.', { exact: true }).waitFor();
  expect((await site.must(200, '/auth/me', { token })).name).toBe('Mine');
});

/** An admin, in the dialog of another one. */
async function managingAnAdmin() {
  const { id, page, stored } = await managing('admin');
  async function rename(name: string) {
    await page.getByLabel('Name', { exact: true }).fill(name);
    await press(page, 'Save');
    await expect.poll(async () => (await stored()).name).toBe(name);
    await page.getByText('Saved.').waitFor();
  }
  const elsewhere = (json: object) => site.must(200, `/admin/users/${id}`, { method: 'PATCH', json });
  return { page, stored, rename, elsewhere };
}

it('does not give an admin role back with a second change of name', async () => {
  const { page, stored, rename, elsewhere } = await managingAnAdmin();
  await elsewhere({ role: 'reader' });
  await rename('Once');
  await rename('Twice');
  expect([(await stored()).role, await page.getByLabel('Role').inputValue()]).toEqual(['reader', 'reader']);
});

it('merges two admins’ changes to someone’s own roles, and shows a clash in the role', async () => {
  const { page, stored, elsewhere } = await managingAnAdmin();
  await page.getByLabel('support').check();
  await page.getByLabel('Role').selectOption('Author');
  await elsewhere({ role: 'reader', roles: ['billing'] });
  await press(page, 'Save');
  await textOf(page.getByRole('dialog')).toMatch(/Role, as saved elsewhere\s+reader\s+Yours\s+author|Saved/);
  expect(await stored()).toMatchObject({ role: 'reader', roles: ['billing'] });
  await press(page, 'Overwrite with mine');
  await page.getByText('Saved.').waitFor();
  expect(await stored()).toMatchObject({ role: 'author', roles: expect.arrayContaining(['billing', 'support']) });
});
