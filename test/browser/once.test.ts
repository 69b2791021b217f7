import type { Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { codeAt } from '../support/authenticator.ts';
import { stackWith, startSignInProvider } from '../support/sign-in-provider.ts';
import { PASSWORD } from '../support/site.ts';
import {
  addAuthenticator,
  editing,
  expectFocusHeld,
  isChange,
  loseNextReply,
  newAccount,
  panel,
  press,
  pressTwice,
  signIn,
  site,
  textOf,
  useConsole,
  visit,
  visitAs,
} from './fixture.ts';

const provider = await startSignInProvider();
useConsole(stackWith(provider, { mail: { from: 'site@example.com' } }));
beforeAll(() => provider.register([`${site.stack.url}/auth/providers/acme/callback`]));
afterAll(() => provider.close());

const failures = /ERR_CONNECTION_RESET|40[1349]|412/;
const AHEAD = '2999-01-01T09:00';
let serial = 0;

/** All that a change leaves behind: the lasting items of both tables, the mail, and the purges by hand. */
async function world() {
  const isPassing = ({ pk, sk }) => /^(receipt|rate|passkey)#/.test(pk.S) || /^(token|address)#/.test(sk.S);
  const items = [...(await site.items('tokens')), ...(await site.items('content'))].filter((item) => !isPassing(item));
  const { dynamo } = site.stack;
  const TableName = (await dynamo.call('ListTables', {})).TableNames.find((name) => name.includes('Purges'));
  const purges = await dynamo.call('Scan', { TableName, ConsistentRead: true });
  // A refresh or a sign-in renews a device, and changes nothing else.
  const lasting = items.map((item) => (item.sk.S.startsWith('device#') ? { pk: item.pk, sk: item.sk } : item));
  return { items: lasting, purges: purges.Items, mails: (await site.edge('/_local/mail')).body.items.length };
}

/** The button, with all that it needs filled in, and what the page shows when it has worked. */
type Case = () => Promise<[button: Locator, outcome: string | RegExp]>;

const button = (within: Page | Locator, name: string | RegExp) => within.getByRole('button', { name, exact: true });

function inEditor(post: object, typed: Record<string, string>, name: string, outcome: string | RegExp): Case {
  return async () => {
    const { page } = await editing(post, { failures });
    for (const [label, text] of Object.entries(typed)) await page.getByLabel(label).fill(text);
    return [button(page, name), outcome];
  };
}

function inNewPost(name: string, outcome: string): Case {
  return async () => {
    const page = await visitAs(await newAccount('author'), { failures, path: '/console#/posts?of=' });
    await page.getByLabel('Title').fill('New');
    return [button(page, name), outcome];
  };
}

const asAdmin = (screen: string) => visitAs(site.stack.admin, { failures, path: `/console#/${screen}` });

async function enrolled() {
  const account = await newAccount('reader');
  const { token } = account;
  const { secret } = await site.must(200, '/auth/mfa/totp', { token, json: { password: PASSWORD } });
  const json = { code: codeAt(secret, Date.now()) };
  const [code] = (await site.must(200, '/auth/mfa/totp/confirm', { token, json })).recovery_codes;
  return { ...account, code };
}

const invited = () => site.must(201, '/admin/users', { json: { email: `invited${++serial}@example.com` } });

async function disabled() {
  const account = await newAccount('reader');
  return site.must(200, `/admin/users/${account.id}`, { method: 'PATCH', json: { disabled: true } });
}

function onPerson(name: string | RegExp, outcome: string, person = () => newAccount('reader')): Case {
  return async () => {
    const { email } = await person();
    const page = await asAdmin('people');
    await page.getByLabel('Find').fill(email);
    await press(page, `Manage ${email}`);
    if (name === 'Save') await page.getByLabel('Name', { exact: true }).fill('Renamed');
    return [button(page.getByRole('dialog'), name), outcome];
  };
}

/** A passkey needs a host name. */
async function ownAccount(account?) {
  const url = site.stack.url.replace('127.0.0.1', 'localhost');
  const page = await visit({ failures, others: [url, provider.issuer] });
  await addAuthenticator(page);
  await page.goto(`${url}/console/account`);
  await signIn(page, account ?? (await newAccount('reader')));
  if (account?.code)
    await page
      .getByLabel('Code', { exact: true })
      .fill(account.code)
      .then(() => press(page, 'Verify'));
  await page.getByText('This device').waitFor();
  return page;
}

/** Opens a dialog that asks for the password, and gives its last button. */
async function confirming(page: Page, opener: string, typed: Record<string, string> = {}) {
  await press(page, opener);
  for (const [label, text] of Object.entries({ ...typed, 'Your password': PASSWORD }))
    await page.getByLabel(label).fill(text);
  return page.getByRole('dialog').locator('[type=submit]');
}

async function withPasskey(account?) {
  const page = await ownAccount(account);
  await (await confirming(page, 'Add a passkey', { 'Name for it': 'Laptop' })).click();
  await button(page, 'Remove Laptop').waitFor();
  return page;
}

const scheduled = { status: 'scheduled', published_at: '2999-01-01' };

const CASES: Record<string, Case> = {
  'Save draft, of a new post': inNewPost('Save draft', 'Saved as a draft'),
  'Publish now, of a new post': inNewPost('Publish now', 'Published.'),
  Save: inEditor({}, { Title: 'Edited ', Tags: 'a,b' }, 'Save', 'Saved.'),
  'Publish now': inEditor({ status: 'draft' }, {}, 'Publish now', 'Published.'),
  Unpublish: inEditor({}, {}, 'Unpublish', 'Saved as a draft'),
  Schedule: inEditor({ status: 'draft' }, { Date: AHEAD }, 'Schedule', 'Saved. It is'),
  Unschedule: inEditor(scheduled, {}, 'Unschedule', 'Saved as a draft'),
  'Delete, of a post': inEditor({}, {}, 'Delete', /is deleted|was gone already/),
  async 'Overwrite with mine'() {
    const { page, slug, save } = await editing({ status: 'draft' }, { failures });
    await page.getByLabel('Title').fill('Mine');
    await site.edit(slug, { title: 'Theirs' });
    await save();
    await page.getByText('Not saved').waitFor();
    // The clash is settled by the first press, so what is left to press again is Save.
    return [button(page, /^(Overwrite with mine|Save draft)$/).last(), 'Saved as a draft'];
  },
  async 'Delete, of a comment'() {
    const { page, slug } = await editing({}, { failures });
    for (const text of ['Kept', 'Spam']) await site.comment(slug, text);
    await page.reload();
    return [button(page, /^Delete the comment/).first(), /Deleted the comment|gone already/];
  },

  async 'Purge, of a page'() {
    const page = await asAdmin('cache');
    await page.getByLabel('Path or URL').fill('/posts');
    return [button(panel(page, 'Look up a URL'), 'Purge'), 'Purged any matches from the DynamoDB cache'];
  },
  async 'Purge, by hand'() {
    const form = panel(await asAdmin('cache'), 'Purge by hand');
    await form.getByLabel('What to purge').selectOption('Tags');
    await form.getByLabel('Tags', { exact: true }).fill('post:1');
    return [button(form, 'Purge'), 'Purged any matches from the DynamoDB cache'];
  },

  async 'Send invitation'() {
    const page = await asAdmin('people');
    await press(page, 'Invite');
    await page.getByLabel('Email', { exact: true }).fill(`guest${++serial}@example.com`);
    return [button(page, 'Send invitation'), 'This link works once'];
  },
  'Save, of a person': onPerson('Save', 'Saved.'),
  'Reset password': onPerson('Reset password', 'This link works once'),
  'Send invitation again': onPerson('Send invitation again', 'was emailed', invited),
  'Withdraw invitation': onPerson('Withdraw invitation', 'Withdrawn.', invited),
  'Sign out everywhere': onPerson('Sign out everywhere', 'Signed out everywhere.'),
  'Remove second factor, of a person': onPerson('Remove second factor', 'Removed, and', enrolled),
  'Remove passkeys': onPerson('Remove passkeys', 'They have none now', async () => {
    const account = await newAccount('reader');
    await (await withPasskey(account)).close();
    return account;
  }),
  Disable: onPerson('Disable', 'Disabled, and'),
  Enable: onPerson('Enable', 'Enabled.', disabled),
  'Delete, of a person': onPerson(/^Delete /, 'has no account any more'),

  async 'Create client'() {
    const page = await asAdmin('clients');
    await press(page, 'New client');
    await page.getByLabel('Name').fill('importer');
    return [button(page, 'Create client'), 'Client secret'];
  },
  async 'Delete, of a client'() {
    const { name } = await site.must(201, '/admin/clients', { json: { name: `old${++serial}`, role: 'reader' } });
    return [button(await asAdmin('clients'), `Delete ${name}`), `Deleted ${name}`];
  },
  'Rotate now': async () => [button(await asAdmin('clients'), 'Rotate now'), 'signs from now on'],
  Retire: async () => [button(await asAdmin('clients'), /^Retire the standby key/), /Retired \S+\./],

  async 'Sign up'() {
    const page = await visit({ failures, path: '/console/sign-up' });
    await page.getByLabel('Email', { exact: true }).fill(`joiner${++serial}@example.com`);
    await page.getByLabel('Password').fill(PASSWORD);
    return [button(page, 'Sign up'), 'This device'];
  },
  async 'Sign in'() {
    const { email } = await newAccount('reader');
    const page = await visit({ failures });
    await page.getByLabel('Email', { exact: true }).fill(email);
    await page.getByLabel('Password').fill(PASSWORD);
    return [button(page, 'Sign in'), 'This device'];
  },
  'Sign out': async () => [button(await ownAccount(), 'Sign out'), 'Use a passkey'],
  'Verify my address': async () => [button(await ownAccount(), 'Verify my address'), 'A link has been requested'],
  async 'Change my address'() {
    const typed = { 'New email address': `moved${++serial}@example.com` };
    return [await confirming(await ownAccount(), 'Change my address', typed), 'A link has been requested'];
  },
  async 'Save name'() {
    const page = await ownAccount();
    await page.getByLabel('Name').fill('Renamed');
    return [button(page, 'Save name'), 'Saved.'];
  },
  async 'Change password'() {
    const page = await ownAccount();
    await page.getByLabel('Current password').fill(PASSWORD);
    await page.getByLabel('New password').fill(`${PASSWORD}!`);
    return [button(page, 'Change password'), /Changed\.|has most likely changed it/];
  },
  'Add a second factor': async () => [await confirming(await ownAccount(), 'Add a second factor'), 'Scan that'],
  async 'Turn on'() {
    const page = await ownAccount();
    await (await confirming(page, 'Add a second factor')).click();
    await page.getByLabel('Code from the app').fill(codeAt(await page.locator('code').innerText(), Date.now()));
    return [button(page, 'Turn on'), 'Save these recovery codes'];
  },
  'New recovery codes': async () => [
    await confirming(await ownAccount(await enrolled()), 'New recovery codes'),
    'Save these recovery codes',
  ],
  'Remove second factor': async () => [
    await confirming(await ownAccount(await enrolled()), 'Remove second factor'),
    'Add a second factor',
  ],
  'Add a passkey': async () => [
    await confirming(await ownAccount(), 'Add a passkey', { 'Name for it': 'Laptop' }),
    /Laptop\s+localhost/,
  ],
  'Rename, of a passkey': async () => [button(await withPasskey(), /^Rename/), 'Desk'],
  'Remove, of a passkey': async () => [await confirming(await withPasskey(), 'Remove Laptop'), 'No passkeys'],
  async Unlink() {
    const page = await visitAs(await newAccount('reader'), { failures, others: [provider.issuer] });
    provider.people[`person${++serial}`] = { email: `linked${serial}@example.com`, email_verified: true };
    await (await confirming(page, 'Link acme')).click();
    await page.getByLabel('Who').fill(`person${serial}`);
    await page.keyboard.press('Enter');
    return [await confirming(page, 'Unlink acme'), 'Not linked'];
  },
  'End, of a device': async () => [button(await ownAccount(), /^End /), 'Ended '],
  'Delete my account': async () => [
    await confirming(await ownAccount(), 'Delete my account'),
    /Your account is deleted|Your session has ended/,
  ],
};

async function ready(prepare: Case) {
  const [target, outcome] = await prepare();
  const page = target.page();
  page.on('dialog', (dialog) => dialog.accept('Desk'));
  await target.click({ trial: true });
  await expect.poll(() => page.getByText('Loading…').count()).toBe(0);
  async function settle() {
    await expect.poll(() => page.locator('[aria-busy=true]').count()).toBe(0);
    await expectFocusHeld(page);
  }
  const succeed = () => textOf(page.locator('body')).toMatch(outcome).then(settle);
  return { page, target, settle, succeed, before: await world() };
}

describe.each(Object.entries(CASES))('%s', (name, prepare) => {
  it('is sent once when it is pressed twice, 150 ms apart', async () => {
    const { page, target, succeed, before } = await ready(prepare);
    const sent: string[] = [];
    page.on('request', (request) => isChange(request) && sent.push(`${request.method()} ${request.url()}`));
    await pressTwice(target);
    // There the second click is on the empty banner, which takes the focus away as any such click does.
    await (name === 'Sign out' ? page.getByText('Use a passkey').waitFor() : succeed());
    // A deleted account is also signed out.
    expect(sent).toHaveLength(name === 'Delete my account' ? 2 : 1);
    expect(await world()).not.toEqual(before);
  });

  it('changes nothing more when it is pressed again after its reply was lost', async () => {
    const { page, target, settle, succeed, before } = await ready(prepare);
    const lost = await loseNextReply(page);
    await target.click();
    await lost();
    await page.getByText('could not be reached').waitFor();
    await settle();
    const once = await world();
    expect(once).not.toEqual(before);
    await target.click();
    await succeed();
    const twice = await world();
    // The first session was lost with its reply, so there has to be another.
    const isKnown = ({ sk }) => !sk.S.startsWith('device#') || once.items.some((item) => item.sk.S === sk.S);
    if (/^Sign (in|up)$/.test(name)) twice.items = twice.items.filter(isKnown);
    // A PATCH is simply made again. These two then set the same value, under a new marker.
    const marker = { Disable: 'reset_id', 'Rename, of a passkey': 'revision' }[name];
    for (const item of [...once.items, ...twice.items]) delete item[marker];
    expect(twice).toEqual(once);
  });
});

describe.each([
  ['Send a link', 'forgot-password'],
  ['Set the password', 'reset-password'],
  ['Verify', 'verify-email'],
  ['Free my email address', 'release-address'],
])('%s, on a page with no script', (name, path) => {
  async function open() {
    const { email } = await newAccount('reader');
    if (path === 'reset-password') await site.must(202, '/auth/forgot-password', { json: { email } });
    const { text } = (await site.edge('/_local/mail')).body.items.findLast(({ to }) => to === email);
    const query = new RegExp(`${path}(\\?\\S+)`).exec(text)?.[1] ?? '';
    const page = await visit({ path: `/auth/pages/${path}${query}`, failures: /410/ });
    for (const field of await page.locator('input[required]').all()) await field.fill(query ? `${PASSWORD}!` : email);
    return page;
  }

  // A browser sends such a form again both for a double click and for a reload after a lost reply.
  it('changes nothing more when it is sent twice', async () => {
    const page = await open();
    const before = await world();
    const sent = page.waitForResponse((response) => isChange(response.request()));
    await press(page, name);
    await sent;
    await page.getByRole('status').waitFor();
    const once = await world();
    expect(once).not.toEqual(before);
    expect(isChange((await page.reload()).request())).toBe(true);
    expect(await world()).toEqual(once);
  });
});
