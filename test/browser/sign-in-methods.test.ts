import { buildSync } from 'esbuild';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { serve } from '../../tools/local/http.ts';
import { codeAt } from '../support/authenticator.ts';
import { stackWith, startSignInProvider } from '../support/sign-in-provider.ts';
import { PASSWORD } from '../support/site.ts';
import {
  addAuthenticator,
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

const provider = await startSignInProvider();
const [client] = buildSync({
  bundle: true,
  globalName: 'freshet',
  write: false,
  entryPoints: ['shared/client/index.ts'],
}).outputFiles;
/** A team's own page, on another site than the stack. */
const app = await serve(0, async () => ({
  status: 200,
  headers: { 'content-type': 'text/html' },
  body: Buffer.from(`<script>${client.text}; var client = freshet.createClient({ url: '${site.stack.url}' })</script>`),
}));
const APP = app.url.replace('127.0.0.1', 'localhost');

useConsole(stackWith(provider, { corsOrigins: [APP], auth: { roles: ['support'], requireMfa: ['support'] } }));
const adminCodes: string[] = [];
beforeAll(async () => {
  provider.register([`${site.stack.url}/auth/providers/acme/callback`]);
  const { secret } = await site.must(200, '/auth/mfa/totp', { json: { password: site.stack.admin.password } });
  const json = { code: codeAt(secret, Date.now()) };
  adminCodes.push(...(await site.must(200, '/auth/mfa/totp/confirm', { json })).recovery_codes);
});
afterAll(async () => {
  provider.close();
  await app.close();
});

const failures = /40[139]/;
const others = () => [provider.issuer, APP, site.stack.url.replace('127.0.0.1', 'localhost')];

async function confirm(page: Page, button: string) {
  await page.getByLabel('Your password').fill(PASSWORD);
  await press(page.getByRole('dialog'), button);
}

async function atProvider(page: Page, who: string) {
  await page.getByLabel('Who').fill(who);
  await page.keyboard.press('Enter');
}

async function enterCode(page: Page, code: string) {
  await page.getByLabel('Code', { exact: true }).fill(code);
  await press(page, 'Verify');
}

async function enrol(page: Page) {
  const card = panel(page, 'Second factor');
  await press(card, 'Add a second factor');
  await confirm(page, 'Continue');
  await card.getByRole('img', { name: 'QR code' }).waitFor();
  await expectSound(page);
  const secret = await card.locator('code').innerText();
  await card.getByLabel('Code from the app').fill(codeAt(secret, Date.now()));
  await press(card, 'Turn on');
  await card.getByText('10 recovery codes left').waitFor();
  return { secret, codes: (await card.locator('code').innerText()).split('\n') };
}

test('a role that needs a second factor enrols, signs in with codes, and has an admin remove it', async () => {
  const author = await newAccount('author');
  await site.must(200, `/admin/users/${author.id}`, { method: 'PATCH', json: { roles: ['support'] } });
  const page = await visitAs(author, { failures, viewport: { width: 375, height: 700 } });
  await textOf(page.getByRole('navigation')).toBe('Account');
  const { secret, codes } = await enrol(page);
  expect(codes).toHaveLength(10);
  await textOf(page.getByRole('navigation')).toContain('Posts');

  for (const code of [codeAt(secret, Date.now() + 30_000), codes[0]]) {
    await press(page, 'Sign out');
    await signIn(page, author);
    await enterCode(page, 'not a code');
    await page.getByText('The code is wrong').waitFor();
    await expectSound(page);
    await enterCode(page, code);
    await page.getByRole('navigation').waitFor();
  }

  const admin = await visit({ failures });
  await signIn(admin, site.stack.admin);
  await enterCode(admin, adminCodes[0]);
  await goTo(admin, 'People');
  await press(admin, `Manage ${author.email}`);
  admin.once('dialog', (dialog) => dialog.accept());
  await press(admin, 'Remove second factor');
  await admin.getByText('Removed, and signed out everywhere.').waitFor();
  await site.must(200, '/auth/login', { json: author });
});

test('a passkey is made on the account page, named, used and removed', async () => {
  const reader = await newAccount('reader');
  const page = await visit({ failures, others: others(), path: '/console/account' });
  await addAuthenticator(page);
  await press(page, 'Use a passkey');
  const [address] = /http:\/\/localhost:\d+/.exec(await page.getByText('A passkey needs a host name').innerText());
  await page.goto(`${address}/console/account`);
  await signIn(page, reader);

  const card = panel(page, 'Passkeys');
  async function add() {
    await press(card, 'Add a passkey');
    await page.getByLabel('Name for it').fill('<u>Laptop');
    await confirm(page, 'Add');
  }
  await add();
  await card.getByText('<u>Laptop').waitFor();
  await add();
  await page.getByText('This device already has a passkey').waitFor();
  await expectSound(page);
  await press(page, 'Close');
  page.once('dialog', (dialog) => dialog.accept('Desk'));
  await press(card, 'Rename <u>Laptop');
  await card.getByText('Desk').waitFor();

  await press(page, 'Sign out');
  await press(page, 'Use a passkey');
  await textOf(card).toContain('localhost · used');
  await press(card, 'Remove Desk');
  await confirm(page, 'Remove');
  await card.getByText('No passkeys.').waitFor();
  await press(page, 'Sign out');
  await press(page, 'Use a passkey');
  await page.getByText('No account here has it').waitFor();
});

test('someone new signs in through the provider, and cannot unlink their only way in', async () => {
  provider.people.jo = { email: 'jo@example.com', email_verified: true, name: 'Jo' };
  const page = await visit({ failures, others: others() });
  await press(page, 'Continue with acme');
  await atProvider(page, '');
  await page.getByText('The sign-in at acme was cancelled').waitFor();
  await press(page, 'Continue with acme');
  await atProvider(page, 'jo');
  await textOf(panel(page, 'Other services')).toContain('Linked as jo@example.com');
  expect(page.url()).toBe(`${site.stack.url}/console`);
  await press(page, 'Unlink acme');
  await press(page.getByRole('dialog'), 'Unlink');
  await page.getByText('This is your last sign-in method').waitFor();
  await expectSound(page);
});

test('an unverified account is linked by its owner, and the provider then leads to its second factor', async () => {
  const reader = await newAccount('reader');
  provider.people.sam = { email: reader.email, email_verified: true };
  const page = await visit({ failures, others: others(), path: '/console/account' });
  await press(page, 'Continue with acme');
  await atProvider(page, 'sam');
  await page.getByText('and then link acme').waitFor();
  await signIn(page, reader);
  const { codes } = await enrol(page);
  await press(page, 'Link acme');
  await confirm(page, 'Go to acme');
  await atProvider(page, '');
  await textOf(panel(page, 'Nothing was linked')).toContain('cancelled');
  await press(page, 'Link acme');
  await confirm(page, 'Go to acme');
  await atProvider(page, 'sam');
  await page.getByText(`Linked as ${reader.email}`).waitFor();

  await press(page, 'Sign out');
  await press(page, 'Continue with acme');
  await enterCode(page, codes[0]);
  await page.getByText('9 recovery codes left').waitFor();
});

test('a page on another site uses a provider and a passkey through freshet/client', async () => {
  provider.people.kim = { email: 'kim@example.com', email_verified: true };
  const page = await visit({ others: others() });
  await addAuthenticator(page);
  await page.goto(`${APP}/start`);
  const email = () => page.evaluate("client.fetch('/auth/me').then((answer) => answer.json()).then((me) => me.email)");
  expect(await page.evaluate('client.finishProvider()')).toBeUndefined();
  await page.evaluate("void client.signInWithProvider('acme', { returnTo: '/done?tab=1' })");
  await atProvider(page, 'kim');
  await page.waitForURL(`${APP}/done?*`);
  expect([await page.evaluate('client.finishProvider()'), page.url(), await email()]).toEqual([
    'signed in',
    `${APP}/done?tab=1`,
    'kim@example.com',
  ]);

  await page.evaluate('client.addPasskey({}).then(client.signOut).then(client.signInWithPasskey)');
  expect(await email()).toBe('kim@example.com');
});
