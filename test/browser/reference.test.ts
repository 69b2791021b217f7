import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { stackWith, startSignInProvider } from '../support/sign-in-provider.ts';
import { startTestStack } from '../support/stack.ts';
import { launchChromium } from './chromium.ts';
import { expectSound, newAccount, press, pressTwice, signIn, site, textOf, useConsole, visit } from './fixture.ts';

/** Opens an operation by its line in the menu. */
async function open(page: Page, summary: string) {
  await page.locator('.nav-bar-path-label').getByText(summary, { exact: true }).dispatchEvent('click');
  await page.locator('.nav-bar-path.active').getByText(summary, { exact: true }).waitFor({ state: 'attached' });
}

/** Presses TRY, and gives the answer as RapiDoc got it. */
async function tryIt(page: Page) {
  await page.evaluate(
    `void (tried = new Promise((resolve) => addEventListener('after-try', resolve, { once: true })))`,
  );
  await press(page, 'TRY');
  return page.evaluate(`tried.then(({ detail }) => ({ status: detail.response.status, body: detail.responseBody }))`);
}

/** Any sooner would be the second half of a double click. */
const tryAgain = (page: Page) => page.waitForTimeout(500).then(() => tryIt(page));

const signInLink = (page: Page) => page.getByRole('link', { name: 'Sign in', exact: true });

async function signInInAnotherTab(page: Page, account) {
  const tab = await page.context().newPage();
  await tab.goto(`${site.stack.url}/console`);
  await signIn(tab, account);
  await textOf(page.getByRole('status')).toBe(`Signed in as ${account.email}`);
  return tab;
}

describe('with a function’s own routes', () => {
  useConsole({ app: 'test/e2e/described-app.ts' });

  it('finds a function’s own route by a search', async () => {
    const page = await visit({ path: '/docs' });
    await textOf(page.getByRole('navigation')).toMatch(/Ask for a refund.*Sign in/s);
    await page.getByRole('textbox', { name: 'Filter' }).fill('refund');
    await page.keyboard.press('Enter');
    await textOf(page.getByRole('navigation')).not.toContain('Sign in');
    await page.locator('.nav-bar-path', { hasText: 'Ask for a refund' }).click();
    await page.getByText('/admin/orders/{id}/refund').first().waitFor();
  });

  it('tries a request on the stack, and asks no other host for anything', async () => {
    const page = await visit({ path: '/docs#get-stack' });
    await press(page, 'TRY');
    await page
      .getByText(/"auth":\s*"own"/)
      .first()
      .waitFor();
    expect(await page.evaluate('document.documentElement.scrollHeight - innerHeight')).toBe(0);
  });

  it.each([
    ['the search dialog', '#advanced-search-btn', '.search-match-row'],
    ['the filter', '#nav-bar-search', '.nav-bar-path'],
  ])('opens a result of %s by keyboard, and takes the focus there', async (_name, start, results) => {
    const page = await visit({ path: '/docs' });
    async function tabTo(selector: string) {
      const isThere = () => page.locator(`${selector}:focus`).count();
      for (let presses = 0; presses < 20 && !(await isThere()); presses++) await page.keyboard.press('Tab');
      expect(await isThere(), selector).toBe(1);
    }
    await page.locator(start).press('Enter');
    expect(await page.locator('input[type=text]:focus').count()).toBe(1);
    await page.keyboard.type('purge cached');
    await page.keyboard.press('Enter');
    await expect.poll(() => page.locator(results).count()).toBe(1);
    await tabTo(results);
    await page.keyboard.press('Enter');
    await textOf(page.locator('main:focus')).toContain('/admin/cache/purge');
    expect(await page.getByRole('dialog').count()).toBe(0);
  });

  it('sends one request for a double click on TRY, and keeps the focus there', async () => {
    const page = await visit({ path: '/docs#get-stack' });
    const sent = [];
    page.on('request', (request) => request.url().endsWith('stack.json') && sent.push(request));
    await pressTwice(page.getByRole('button', { name: 'TRY' }));
    await page
      .getByText(/"auth":\s*"own"/)
      .first()
      .waitFor();
    await textOf(page.locator('button:focus')).toBe('TRY');
    expect(sent).toHaveLength(1);
  });

  it('leads to signing in and back to the same operation, on a narrow screen too', async () => {
    const page = await visit({ path: '/docs#get-me', viewport: { width: 390, height: 800 } });
    await expect.poll(() => signInLink(page).evaluate(({ hash }) => hash)).toBe('#get-me');
    await open(page, 'Purge cached responses');
    await signInLink(page).click();
    await signIn(page, site.stack.admin);
    await page.waitForURL(`${site.stack.url}/docs#purge`);
    await page.getByText('Signed in as').waitFor();
    expect((await tryIt(page)).status).toBe(202);
  });

  it('follows a sign-in and a sign-out in another tab, and stores no token of its own', async () => {
    const page = await visit({ path: '/docs#get-me', failures: /401/ });
    await signInLink(page).waitFor();
    const tab = await signInInAnotherTab(page, site.stack.admin);
    expect((await tryIt(page)).body.email).toBe(site.stack.admin.email);
    await page.reload();
    await textOf(page.getByRole('status')).toContain(site.stack.admin.email);
    expect((await tryIt(page)).status).toBe(200);
    expect(await signInLink(page).count()).toBe(0);
    expect(await page.evaluate('JSON.stringify([localStorage, sessionStorage, location])')).not.toContain('eyJ');

    await press(tab, 'Sign out');
    await signInLink(page).waitFor();
    expect((await tryAgain(page)).body.code).toBe('missing_token');
  });

  it('sees that what was tried has ended the session', async () => {
    const page = await visit({ path: '/docs#log-out-everywhere', failures: /401/ });
    await signInInAnotherTab(page, await newAccount('admin'));
    expect((await tryIt(page)).status).toBe(204);
    await signInLink(page).waitFor();
    await textOf(page.getByRole('status')).toBe('');
  });

  it('prefers the token of an answer to the session’s', async () => {
    const page = await visit({ path: '/docs#register' });
    await signInInAnotherTab(page, site.stack.admin);
    expect((await tryIt(page)).status).toBe(201);
    await page.evaluate(`location.hash = 'get-me'`);
    await page.getByText('/auth/me', { exact: true }).waitFor();
    expect((await tryIt(page)).body.email).toBe('ada@example.com');
    expect((await tryAgain(page)).body.email).toBe('ada@example.com');
    await textOf(page.getByRole('status')).toBe('Using the token from /auth/register');
  });

  it('leaves a token removed, or one that was pasted', async () => {
    const page = await visit({ path: '/docs#auth' });
    const { email, token } = await newAccount('reader');
    await signInInAnotherTab(page, site.stack.admin);
    await press(page.locator('#security-scheme-accessToken'), 'REMOVE');
    await page.evaluate(`dispatchEvent(new Event('focus'))`);
    await textOf(page.getByRole('status')).toBe('Using no token');
    await page.locator('.api-key-input').fill(token);
    await press(page.locator('#security-scheme-accessToken'), 'SET');
    await page.evaluate(`location.hash = 'get-me'`);
    expect((await tryIt(page)).body.email).toBe(email);
    await textOf(page.getByRole('status')).toBe('Using the token that you pasted');
    expect((await tryAgain(page)).body.email).toBe(email);
  });

  it.each([
    [390, 'light'],
    [390, 'dark'],
    [1366, 'light'],
    [1366, 'dark'],
  ])('has nothing serious for axe-core at %i px, %s', { timeout: 120_000 }, async (width, colorScheme) => {
    const page = await visit({ path: '/docs', viewport: { width, height: 800 }, colorScheme, failures: /401/ });
    await signInLink(page).waitFor();
    await expectSound(page);
    await page.evaluate(`location.hash = 'auth'`);
    await page.getByText('No API key applied').waitFor();
    await expectSound(page);
    await signInInAnotherTab(page, site.stack.admin);
    await expectSound(page);
    await open(page, 'Purge cached responses');
    expect((await tryIt(page)).status).toBe(202);
    await expectSound(page);
    for (const half of ['api-request', 'api-response']) await press(page.locator(half), 'SCHEMA');
    await expectSound(page);
    // A narrow screen has only the filter, behind a button.
    await press(page, width < 768 ? '☰' : 'SEARCH');
    await page.getByPlaceholder(width < 768 ? 'Filter' : 'search text').pressSequentially('user\n');
    await page.locator('.search-match-row, .btn-clear-filter').first().waitFor();
    await expectSound(page);
  });
});

describe('with tokens that soon expire', () => {
  useConsole({ props: { auth: { accessTokenLifetime: 5 } } });

  it('renews the session’s token', async () => {
    const page = await visit({ path: '/docs#get-me' });
    await (await signInInAnotherTab(page, site.stack.admin)).close();
    // The first token has expired by the second renewal.
    for (const _ of [1, 2]) await page.waitForResponse('**/auth/refresh');
    expect((await tryIt(page)).status).toBe(200);
  });
});

it('offers no sign-in on a stack with none, and no request fails', { timeout: 120_000 }, async () => {
  const stack = await startTestStack({ props: { content: false, auth: false } });
  onTestFinished(() => stack.stop());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.goto(`${stack.url}/docs#get-stack`);
  expect((await tryIt(page)).body.auth).toBe('none');
  expect(await page.locator('#sign-in').count()).toBe(0);
  expect(errors).toEqual([]);
});

describe('the examples', async () => {
  const provider = await startSignInProvider();
  const { props, settings } = stackWith(provider);
  useConsole({
    props: { auth: { ...props.auth, minPasswordLength: 40 }, mail: { from: 'hello@example.com' } },
    settings,
  });
  beforeAll(() => provider.register([`${site.stack.url}/auth/providers/acme/callback`]));
  afterAll(() => provider.close());

  /** Refusals for something that no example can hold: a secret, an id, or what has not been set up. */
  const LACKING =
    /^40[139] (invalid_(\w*token|passkey|client|flow)|wrong_code|mfa_not_enabled)$|^404 \w+_not_(found|linked)$/;

  it('work, or lack only a secret or an id', { timeout: 300_000 }, async () => {
    const page = await visit({ path: '/docs', failures: /status of 4/ });
    const { paths } = (await site.edge('/openapi.json')).body;
    const operations = Object.values(paths).flatMap((item) => Object.values(item));
    const answers = {};
    async function attempt(id: string) {
      await open(page, operations.find(({ operationId }) => operationId === id).summary);
      const { status, body } = await tryIt(page);
      answers[id] = status < 300 ? 'works' : `${status} ${body.field ?? body.code ?? body.error}`;
      return body;
    }

    // The examples' own account does the rest, as an admin.
    const { id } = await site.must(200, '/auth/me', { token: (await attempt('register')).access_token });
    await site.must(200, `/admin/users/${id}`, { method: 'PATCH', json: { role: 'admin' } });
    const ending = ['deletePost', 'endDevice', 'logOut', 'logOutEverywhere', 'deleteAccount'];
    const changingSignIn = ['changeEmail', 'changePassword'];
    for (const { operationId } of operations) {
      if (!['register', ...ending, ...changingSignIn].includes(operationId)) await attempt(operationId);
    }
    for (const id of ending) {
      await attempt('logIn');
      await attempt(id);
    }
    await attempt('register');
    for (const id of changingSignIn) await attempt(id);

    expect(Object.keys(answers)).toHaveLength(operations.length);
    expect(answers).toMatchObject({ purge: 'works', getPost: 'works', deletePost: 'works', getConsoleFile: 'works' });
    const others = Object.entries(answers).filter(([, answer]) => answer !== 'works' && !LACKING.test(answer));
    expect(Object.fromEntries(others)).toEqual({
      // These two refuse a wrong secret with the status of a malformed request.
      grantTokens: '400 invalid_grant',
      addPasskey: '422 credential',
      // A passkey needs a host name, and the page is at 127.0.0.1.
      startPasskey: '403 origin_not_allowed',
      startPasskeyLogIn: '403 origin_not_allowed',
    });
  });
});
