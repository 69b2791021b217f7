import { setTimeout as sleep } from 'node:timers/promises';
import axe from 'axe-core';
import type { Browser, BrowserContextOptions, Locator, Page, Request } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { PASSWORD, type Site, startSite } from '../support/site.ts';
import type { TestStackOptions } from '../support/stack.ts';
import { launchChromium } from './chromium.ts';

export interface Account {
  id?: string;
  email: string;
  password: string;
}

interface VisitOptions extends BrowserContextOptions {
  /** The failed requests that the test provokes, which Chromium logs as errors. */
  failures?: RegExp;
  /** @default '/console' */
  path?: string;
  /** The origins that it may request besides the stack's. */
  others?: string[];
}

export let site: Site;
let browser: Browser;

export function useConsole(options?: TestStackOptions): void {
  beforeAll(async () => {
    site = await startSite(options);
    browser = await launchChromium();
  });
  afterAll(async () => {
    await browser?.close();
    await site?.stack.stop();
  });
}

/** Opens the console. The test fails on any logged error, policy violation or request to another origin. */
export async function visit({
  failures,
  path = '/console',
  others = [],
  ...options
}: VisitOptions = {}): Promise<Page> {
  const context = await browser.newContext(options);
  const problems: string[] = [];
  context.on('weberror', (error) => problems.push(String(error.error())));
  context.on('request', (request) => {
    if (![site.stack.url, ...others].includes(new URL(request.url()).origin))
      problems.push(`Requested ${request.url()}`);
  });
  context.on('console', (message) => {
    const provoked = message.text().startsWith('Failed to load resource') && failures?.test(message.text());
    if (message.type() === 'error' && !provoked) problems.push(`${message.text()} at ${message.location().url}`);
  });
  await context.addInitScript("addEventListener('securitypolicyviolation', (e) => console.error(e.violatedDirective))");
  onTestFinished(async () => {
    await context.close();
    expect(problems).toEqual([]);
  });
  const page = await context.newPage();
  await page.goto(`${site.stack.url}${path}`);
  return page;
}

export async function signIn(page: Page, { email, password }: Account): Promise<void> {
  await page.getByLabel('Email').fill(email);
  await page.getByLabel('Password').fill(password);
  await page.getByRole('button', { name: 'Sign in' }).click();
}

export async function visitAs(account: Account, options?: VisitOptions): Promise<Page> {
  const page = await visit(options);
  await signIn(page, account);
  await page.getByRole('navigation').waitFor();
  return page;
}

export async function newAccount(role: string): Promise<Account & { token: string }> {
  const { id, token } = await site.user(role);
  const { email } = await site.must(200, '/auth/me', { token });
  return { id, token, email, password: PASSWORD };
}

/** A new author, in the editor of their one post. */
export async function editing(fields: object, options: VisitOptions = {}) {
  const author = await newAccount('author');
  const { slug } = await site.create(fields, author.token);
  await site.stack.streams.drain();
  const page = await visitAs(author, { ...options, path: `/console#/posts?of=${slug}` });
  await page.getByLabel('Title').waitFor();
  const save = () => press(page, /^Save/);
  return { page, slug, save, editor: panel(page, 'Edit a post'), stored: () => site.must(200, `/posts/${slug}`, {}) };
}

/** The admin, in the dialog of a new account with this role. */
export async function managing(role: string, options: VisitOptions = {}) {
  const { id, email } = await newAccount(role);
  const page = await visitAs(site.stack.admin, { ...options, path: '/console#/people' });
  await press(page, `Manage ${email}`);
  return { id, email, page, stored: async () => (await site.must(200, `/admin/users?email=${email}`, {})).items[0] };
}

/** No purge leaves until the streams are resumed, or the test ends. */
export async function holdPurges(): Promise<void> {
  await site.stack.streams.pause();
  onTestFinished(() => site.stack.streams.resume());
}

/** Two clicks at one place, 150 ms apart, on whatever is there by then. Neither is marked as half of a double click. */
export async function pressTwice(button: Locator): Promise<void> {
  const { mouse } = button.page();
  await button.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await button.boundingBox();
  await mouse.click(x + width / 2, y + height / 2);
  await sleep(150);
  await mouse.click(x + width / 2, y + height / 2);
}

/** Whether a request may change something. */
export function isChange(request: Request): boolean {
  return !['GET', 'HEAD'].includes(request.method()) && !/\/(me\/preview|auth\/refresh|start)$/.test(request.url());
}

/** The page's next change is made, and its reply never arrives. Gives the function that waits for that. */
export async function loseNextReply(page: Page): Promise<() => Promise<unknown>> {
  const devTools = await page.context().newCDPSession(page);
  const lost = new Promise((resolve) => {
    devTools.on('Fetch.requestPaused', async ({ requestId, request: { method, url } }) => {
      if (!isChange({ method: () => method, url: () => url } as Request)) {
        return devTools.send('Fetch.continueRequest', { requestId }).catch(() => undefined);
      }
      await devTools.send('Fetch.failRequest', { requestId, errorReason: 'ConnectionReset' });
      resolve(devTools.send('Fetch.disable'));
    });
  });
  await devTools.send('Fetch.enable', { patterns: [{ requestStage: 'Response' }] });
  return () => lost;
}

export function goTo(page: Page, screen: string): Promise<void> {
  return page.getByRole('navigation').getByRole('link', { name: screen }).click();
}

export function press(within: Page | Locator, name: string | RegExp): Promise<void> {
  return within.getByRole('button', { name, exact: true }).click();
}

/** axe-core finds nothing serious, nothing is wider than the window, and the tests' `<u>` has not become an element. */
export async function expectSound(page: Page): Promise<void> {
  await expect.poll(() => page.getByText('Loading…').count()).toBe(0);
  await page.mouse.move(0, 0);
  await page.evaluate(axe.source);
  const { violations }: axe.AxeResults = await page.evaluate('axe.run({ preload: false })');
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
  expect(await page.evaluate('document.documentElement.scrollWidth - innerWidth')).toBeLessThanOrEqual(0);
  expect(await page.locator('u').count()).toBe(0);
}

export async function expectFocusHeld(page: Page): Promise<void> {
  expect(await page.evaluate('document.activeElement.tagName')).not.toBe('BODY');
}

/** A platform authenticator that makes and uses passkeys unasked. */
export async function addAuthenticator(page: Page): Promise<void> {
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('WebAuthn.enable');
  const options = {
    protocol: 'ctap2',
    transport: 'internal',
    hasResidentKey: true,
    hasUserVerification: true,
    isUserVerified: true,
  } as const;
  await devTools.send('WebAuthn.addVirtualAuthenticator', { options });
}

export function panel(page: Page, name: string): Locator {
  return page.getByRole('region', { name });
}

export function textOf(locator: Locator) {
  return expect.poll(() => locator.innerText());
}
