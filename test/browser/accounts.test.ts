import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { PASSWORD } from '../support/site.ts';
import { testAssembly } from '../support/stack.ts';
import { expectSound, goTo, panel, press, signIn, site, textOf, useConsole, visit, visitAs } from './fixture.ts';

const mail = { from: 'hello@example.com' };
useConsole({ props: { mail } });

const PHONE = { viewport: { width: 320, height: 640 } };

/** Opens the last link that was emailed to this address, after a scanner has. */
async function follow(page: Page, email: string, name = ''): Promise<void> {
  const { items } = (await site.edge('/_local/mail')).body;
  const [link] = new RegExp(`http\\S+${name}\\?token=\\S+`).exec(
    items.findLast(({ to, text }) => to === email && text.includes('token=')).text,
  );
  expect((await fetch(link)).status).toBe(200);
  await page.goto(link);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
}

async function typeAndEnter(page: Page, text: string): Promise<void> {
  await page.locator('input:focus').waitFor();
  await page.keyboard.type(text);
  await page.keyboard.press('Enter');
}

it('registers, verifies from the mail, forgets and resets, by keyboard on a phone', async () => {
  const page = await visit({ ...PHONE, failures: /422|410/ });
  const referrers = [];
  page.on('request', (request) => referrers.push(request.headers().referer));
  const account = { email: 'a.rather.long.address.for.a.small.screen@example.com', password: PASSWORD };
  const registered = await page.evaluate(async (json) => {
    const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(json) };
    return (await fetch('/auth/register', init)).json();
  }, account);

  await follow(page, account.email);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await textOf(page.getByRole('heading')).toBe('Your email address is verified');
  expect((await site.edge('/auth/me', { token: registered.access_token })).body.email_verified).toBe(true);

  await page.goto(`${site.stack.url}/console`);
  await page.getByRole('link', { name: "Can't sign in?" }).click();
  await typeAndEnter(page, account.email);
  await textOf(page.getByRole('heading')).toBe('Check your email');
  await follow(page, account.email);
  const link = page.url();
  await typeAndEnter(page, 'short');
  await textOf(page.getByRole('alert')).toContain('at least 15 characters');
  await typeAndEnter(page, 'a password to remember');
  await textOf(page.getByRole('heading')).toBe('Your password is set');
  await page.goto(link);
  await textOf(page.getByRole('heading')).toBe('This link no longer works');

  await page.goto(`${site.stack.url}/console`);
  await signIn(page, { ...account, password: 'a password to remember' });
  await page.getByText('This device').waitFor();
  expect(referrers.join()).not.toContain('token');
});

async function signUp(page: Page, email: string): Promise<void> {
  await page.getByLabel('Email').fill(email);
  await page.getByLabel('Password').fill(PASSWORD);
  await press(page, 'Sign up');
}

it('signs up, verifies, changes the address and deletes the account', async () => {
  const page = await visit({ ...PHONE, path: '/console/account', failures: /403|401/ });
  const [first, second] = ['first.of.two.rather.long.addresses@example.com', 'second@example.com'];
  await page.getByRole('link', { name: 'Sign up' }).click();
  await page.getByText('At least 15 characters').waitFor();
  await expectSound(page);
  await signUp(page, first);
  await textOf(panel(page, 'Email address')).toContain('not verified');
  expect(page.url()).toBe(`${site.stack.url}/console/account`);
  await expectSound(page);

  async function verify(email: string): Promise<void> {
    await follow(page, email);
    await press(page, 'Verify');
    await page.getByRole('link', { name: 'your account' }).click();
    await textOf(panel(page, 'Email address')).toMatch(new RegExp(`${email}\\s+verified`));
  }
  await verify(first);
  await press(page, 'Change my address');
  await page.getByLabel('New email address').fill(second);
  await page.getByLabel('Your password').fill(PASSWORD);
  await expectSound(page);
  await press(page, 'Send a link');
  await textOf(panel(page, 'Email address').getByRole('status')).toContain(second);
  await verify(second);
  // The browser's cookie has shown that the holder and the reader of the mail are one.
  const profile = (await site.items('tokens')).find(({ sk, email }) => sk.S === 'profile' && email?.S === second);
  expect(profile).not.toHaveProperty('holder_unproved');

  await press(page, 'Delete my account');
  await typeAndEnter(page, 'not the password');
  await textOf(page.getByRole('dialog').getByRole('alert')).toBe('The password is wrong.');
  await page.getByLabel('Your password').fill(PASSWORD);
  await press(page, 'Delete it for good');
  await textOf(page.getByRole('status')).toBe('Your account is deleted.');
  await signIn(page, { email: second, password: PASSWORD });
  await textOf(page.getByRole('status')).toContain('is wrong');
});

it('takes an address back from a stranger who registered it', async () => {
  const email = 'taken@example.com';
  await site.must(201, '/auth/register', { json: { email, password: "a stranger's password" } });
  const page = await visit({ ...PHONE, path: '/console/sign-up', failures: /409/ });
  await signUp(page, email);
  await textOf(page.getByRole('alert')).toContain('take the address back');
  await follow(page, email, 'release-address');
  await press(page, 'Free my email address');
  await textOf(page.getByRole('heading')).toBe('Your email address is free');
  await page.goto(`${site.stack.url}/console/sign-up`);
  await signUp(page, email);
  await textOf(panel(page, 'Email address')).toContain(email);
});

it('as an admin, sends an invitation again and rotates the key', async () => {
  const email = 'late@example.com';
  const first = await site.must(201, '/admin/users', { json: { email } });
  const page = await visitAs(site.stack.admin);
  await goTo(page, 'People');
  await press(page, `Manage ${email}`);
  await press(page, 'Send invitation again');
  await page.getByText(`The invitation was emailed to ${email}.`).waitFor();
  await expectSound(page);
  await site.must(401, '/auth/password-reset', { json: { reset_token: first.reset_token, new_password: PASSWORD } });
  await press(page, 'Close');
  const guest = await visit(PHONE);
  await follow(guest, email);
  await typeAndEnter(guest, PASSWORD);
  await textOf(guest.getByRole('heading')).toBe('Your password is set');

  const keyIn = async (state) => (await site.must(200, '/admin/keys', {})).items.find((key) => key.state === state).kid;
  const standby = await keyIn('standby');
  await goTo(page, 'Clients');
  await press(page, 'Rotate now');
  await panel(page, 'Signing keys').getByText(`${standby} signs from now on`).waitFor();
  await panel(page, 'Signing keys').getByText('previous', { exact: true }).waitFor();
  expect(await keyIn('active')).toBe(standby);
  await expectSound(page);
});

it('accepts an invitation while registration is closed', async () => {
  await site.stack.reload(await testAssembly({ props: { mail, auth: { registration: 'closed' } } }));
  const account = { email: 'guest@example.com', password: PASSWORD };
  await site.must(403, '/auth/register', { json: account });
  await site.must(404, '/console/sign-up', {});
  await site.must(201, '/admin/users', { json: { email: account.email, role: 'author' } });
  const page = await visit(PHONE);
  await follow(page, account.email);
  await typeAndEnter(page, PASSWORD);
  await textOf(page.getByRole('heading')).toBe('Your password is set');
  await page.goto(`${site.stack.url}/console`);
  await signIn(page, account);
  await page.getByText('No posts yet').waitFor();
});
