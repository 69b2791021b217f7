import { expect, it } from 'vitest';
import { goTo, newAccount, panel, press, site, textOf, useConsole, visitAs } from './fixture.ts';

useConsole({ props: { content: false, auth: { roles: ['support'] } } });

it('shows an admin no posts, and lets them give a role of the stack’s own', async () => {
  const account = await newAccount('author');
  const page = await visitAs(site.stack.admin);
  await textOf(panel(page, 'DynamoDB cache')).toContain('Hit rate');
  expect(await page.locator('nav a').allInnerTexts()).toEqual(['Cache', 'People', 'Clients', 'Account']);
  await goTo(page, 'People');
  await press(page, `Manage ${account.email}`);
  await page.getByLabel('support').check();
  await press(page, 'Save');
  await page.getByText('Saved.').waitFor();

  const theirs = await visitAs(account, { path: '/console#/posts' });
  expect(await theirs.locator('nav a').allInnerTexts()).toEqual(['Account']);
  await textOf(theirs.getByRole('banner')).toContain('author, support');
});
