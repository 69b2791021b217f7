import type { Locator, Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { codeAt } from '../support/authenticator.ts';
import { PASSWORD } from '../support/site.ts';
import {
  editing,
  expectSound,
  goTo,
  newAccount,
  panel,
  press,
  site,
  textOf,
  useConsole,
  visit,
  visitAs,
} from './fixture.ts';

useConsole({ props: { mail: { from: 'site@example.com' }, auth: { roles: ['support'] } } });

const PHONE = { viewport: { width: 390, height: 664 } };

const focused = (page: Page) =>
  page.evaluate('document.activeElement.tagName + " " + document.activeElement.textContent');

async function byKeyboard(within: Page | Locator, name: string) {
  await within.getByRole('button', { name, exact: true }).press('Enter');
}

it('shows new recovery codes in view on a phone', async () => {
  const account = await newAccount('reader');
  const page = await visitAs(account, PHONE);
  await press(page, 'Add a second factor');
  await page.getByLabel('Your password').fill(PASSWORD);
  await press(page, 'Continue');
  const card = panel(page, 'Second factor');
  await card.getByLabel('Code from the app').fill(codeAt(await card.locator('code').innerText(), Date.now()));
  // As when the phone's keyboard has pushed the field to the top.
  await card.getByLabel('Code from the app').evaluate((field) => field.scrollIntoView());
  await page.keyboard.press('Enter');
  await card.getByText('10 recovery codes left').waitFor();
  const isInView = async (part: Locator) => {
    const { x, y, width, height } = await part.boundingBox();
    return x >= 0 && y >= 0 && x + width <= 390 && y + height <= 664;
  };
  await expect.poll(() => isInView(card.locator('code'))).toBe(true);
  expect(await isInView(card.getByRole('button', { name: 'Copy' }))).toBe(true);
});

it('scrolls a wide table sideways in the preview, and breaks none of its words', async () => {
  const row = (cell: string) => `|${` ${cell} |`.repeat(8)}`;
  const { page } = await editing({ body: [row('Temperature'), row('---'), row('Seventeen')].join('\n') }, PHONE);
  await press(page, 'Preview');
  const cell = page.getByRole('cell').first();
  expect((await cell.boundingBox()).height).toBeLessThan(40);
  const scrolled = await page.getByRole('table').evaluate(({ parentElement }) => {
    parentElement.scrollLeft = 100;
    return parentElement.scrollLeft;
  });
  expect(scrolled).toBe(100);
  await expectSound(page);
});

it('keeps the focus in place on publishing and scheduling by keyboard', async () => {
  const { page } = await editing({ status: 'draft' }, { failures: /404/ });
  await byKeyboard(page, 'Publish now');
  await page.getByText('Published.').waitFor();
  expect(await focused(page)).toBe('BUTTON Unpublish');
  await page.getByLabel('Date').fill('2999-01-01T09:00');
  await byKeyboard(page, 'Schedule');
  await page.getByText(/^Saved/).waitFor();
  expect(await focused(page)).toBe('BUTTON Unschedule');
});

it('gives the focus back to the button that opened a dialog, however it closes', async () => {
  const page = await visitAs(await newAccount('reader'));
  for (const close of [() => page.keyboard.press('Escape'), () => byKeyboard(page, 'Close')]) {
    await byKeyboard(page, 'Add a second factor');
    await page.getByLabel('Your password').waitFor();
    await close();
    await expect.poll(() => focused(page)).toBe('BUTTON Add a second factor');
    await expect.poll(() => page.locator('dialog').count()).toBe(0);
  }
  await byKeyboard(page, 'Add a second factor');
  await page.getByLabel('Your password').fill(PASSWORD);
  await page.keyboard.press('Enter');
  await page.getByRole('img', { name: 'QR code' }).waitFor();
  await expect.poll(() => focused(page)).toMatch(/^SECTION Second factor/);
});

it('lets no second tap through to a dialog that has just opened', async () => {
  const { email } = await newAccount('reader');
  const page = await visitAs(site.stack.admin, { ...PHONE, path: '/console#/people' });
  const isUnderPointer = await page.getByRole('button', { name: `Manage ${email}` }).evaluate(async (opener) => {
    opener.click();
    await new Promise((resolve) => setTimeout(resolve));
    const save = document.querySelector('dialog [type=submit]');
    const { x, y } = save.getBoundingClientRect();
    return document.elementFromPoint(x + 10, y + 10) === save;
  });
  expect(isUnderPointer).toBe(false);
  await press(page, 'Save');
  await page.getByText('Nothing has changed').waitFor();
});

it('ignores the second half of a slow double click, and an Enter that is held down', async () => {
  const { page, stored } = await editing({ status: 'draft' });
  const button = page.getByRole('button', { name: 'Publish now' });
  await button.click();
  await page.getByText('Published.').waitFor();
  const writes = [];
  page.on('request', (request) => request.method() === 'PATCH' && writes.push(request));
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  await page.getByLabel('Title').focus();
  await page.keyboard.down('Enter');
  await page.getByText('Nothing has changed').waitFor();
  await page.getByRole('button', { name: 'Unpublish' }).focus();
  await page.keyboard.down('Enter');
  await page.getByText('Fresh in').waitFor();
  await expectSound(page);
  expect([writes, (await stored()).status]).toEqual([[], 'published']);
});

it('finds words in any order and any apostrophe, and keeps the search for the way back', async () => {
  const author = await newAccount('author');
  for (const title of ['Jekyll 4.3 Released', 'What’s new in Café', 'Other'])
    await site.create({ title }, author.token);
  const page = await visitAs(author);
  const titles = () => page.getByRole('listitem').getByRole('link').allInnerTexts();
  await page.getByText('Other').waitFor();
  for (const [search, title] of [
    ['jekyll released', 'Jekyll 4.3 Released'],
    ['released  JEKYLL', 'Jekyll 4.3 Released'],
    ["what's cafe", 'What’s new in Café'],
  ]) {
    await page.getByLabel('Find').fill(search);
    await expect.poll(titles).toEqual([title]);
  }
  await page.getByRole('listitem').getByRole('link').click();
  await page.getByLabel('Body').waitFor();
  await page.goBack();
  await expect.poll(titles).toEqual(['What’s new in Café']);
  expect(await page.getByLabel('Find').inputValue()).toBe("what's cafe");
});

it.each([
  ['Tags', `short, ${'x'.repeat(101)}`, 'Tags: each must be at most 100 characters.'],
  ['Date', '20277-01-01T09:00', 'Date must have a year of four digits.'],
  ['Slug', 'Not A Slug', 'Slug must be lower-case letters'],
])('says beside the field %s what is wrong with it, by its label', async (label, text, message) => {
  const { page, save } = await editing({ status: 'draft' }, { failures: /422/ });
  const field = page.getByLabel(label, { exact: true });
  await field.fill(text);
  await save();
  await textOf(field.locator('..')).toContain(message);
  const state = (input) => [input === document.activeElement, input.getAttribute('aria-invalid')];
  expect(await field.evaluate(state)).toEqual([true, 'true']);
});

it.each([390, 1366])('has nothing serious for axe on any screen, dialog or page at %i px', async (width) => {
  const admin = await newAccount('admin');
  const { slug, title } = await site.create({ body: '| a |\n|---|\n| b |' }, admin.token);
  await site.comment(slug);
  const options = { viewport: { width, height: 768 }, failures: /410|412|422/ };
  const page = await visitAs(admin, options);
  async function check(...buttons: string[]) {
    for (const name of buttons) await press(page, name);
    await expect.poll(() => page.locator('[aria-busy=true]').count()).toBe(0);
    await expectSound(page);
  }

  await check();
  await page.getByRole('link', { name: 'New post' }).click();
  await page.getByLabel('Body').waitFor();
  await check();
  await goTo(page, 'Posts');
  await page.getByRole('link', { name: title, exact: true }).click();
  await check('Preview');
  await page.getByLabel('Title').fill('x'.repeat(301));
  await check('Save');
  await page.getByLabel('Title').fill('Mine');
  await site.edit(slug, { title: 'Theirs' });
  await check('Save');
  await check('Overwrite with mine');
  await goTo(page, 'Cache');
  await page.getByLabel('Path or URL').fill(`/posts/${slug}`);
  await check('Look up');
  await goTo(page, 'People');
  await check('Invite');
  await check('Close');
  await check(`Manage ${admin.email}`, 'Reset password');
  await press(page, 'Close');
  await goTo(page, 'Clients');
  await check('New client');
  await check('Close');
  await goTo(page, 'Account');
  for (const name of ['Change my address', 'Add a second factor', 'Add a passkey', 'Delete my account']) {
    await check(name);
    await check('Close');
  }

  const { reset_token } = await site.must(201, '/admin/users', { json: { email: `new${width}@example.com` } });
  const pages = ['forgot-password', `accept-invitation?token=${reset_token}`, 'verify-email?token=dead'];
  for (const path of ['/console', '/console/sign-up', ...pages.map((name) => `/auth/pages/${name}`)]) {
    const other = await visit({ ...options, path });
    await other.getByRole('main').getByRole('heading').waitFor();
    await expectSound(other);
  }
});
