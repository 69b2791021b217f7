import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { newAccount } from '../../../functions/auth/accounts/accounts.ts';
import { credentialWrites, noCredentials } from '../../../functions/auth/accounts/credentials.ts';
import { authFixture, type Fixture, PASSWORD } from './fixture.ts';
import { MAIL, mockSes } from './mailbox.ts';

const box = mockSes();
let f: Fixture;
let admin: Awaited<ReturnType<Fixture['admin']>>;
beforeEach(async () => {
  f = await authFixture({}, { mail: MAIL });
  f.injectFaults(2);
  admin = await f.admin();
  box.sent.length = 0;
});
afterEach(() => f.close());

const as = (route: string, json?: object, by = admin) => f.call(route, { token: by.access_token, json });
const invite = async (fields = {}) => (await as('POST /admin/users', { email: f.newEmail(), ...fields })).body;
const patch = ({ id }, json: object) => as(`PATCH /admin/users/${id}`, json);
const accept = async ({ reset_token }) =>
  (await f.call('POST /auth/password-reset', { json: { reset_token, new_password: PASSWORD } })).status;

describe('an invitation', () => {
  it('is sent again in place of the first, also after disabling, until it is accepted', async () => {
    const first = await invite();
    const again = () => as(`POST /admin/users/${first.id}/invitation`);
    const second = await again();
    expect([first.invited, second.status, Object.keys(second.body)]).toEqual([true, 201, Object.keys(first)]);
    expect(await accept(first)).toBe(401);
    await patch(first, { disabled: true });
    expect((await again()).body.code).toBe('account_disabled');
    await patch(first, { disabled: false });
    const third = (await again()).body;
    expect([box.token(first.email), await accept(third)]).toEqual([third.reset_token, 204]);
    expect((await patch(first, {})).body).toMatchObject({ invited: false, email_verified: true });
    for (const method of ['POST', 'DELETE']) {
      expect((await as(`${method} /admin/users/${first.id}/invitation`)).body.code).toBe('not_invited');
    }
  });

  it('is withdrawn, and no reset brings it back', async () => {
    const user = await invite({ role: 'admin' });
    for (const _ of ['once', 'again']) expect((await as(`DELETE /admin/users/${user.id}/invitation`)).status).toBe(204);
    expect((await patch(user, {})).body.invited).toBe(false);
    expect(await accept(user)).toBe(401);
    // A real sleep, which the mail has time for.
    const patient = f.instance({}, { clock: { ...f.clock, sleep: (ms) => new Promise((end) => setTimeout(end, ms)) } });
    await patient.call('POST /auth/forgot-password', { json: { email: user.email } });
    expect(box.to(user.email).map(({ subject }) => subject)).toEqual([expect.stringContaining('invited')]);
    expect(await accept((await as(`POST /admin/users/${user.id}/invitation`)).body)).toBe(204);
  });

  it('serves someone who was imported with no password, and is known where 0.2 made it', async () => {
    const [imported, old] = [f.newEmail(), f.newEmail()];
    await as('POST /admin/users/import', { users: [{ email: imported }] });
    const { profile, writes } = newAccount({ email: old, reset_id: 'of 0.2' }, f.clock.now());
    profile.email_verified = undefined;
    await f.table.transact(writes);
    const find = async (email) => (await as(`GET /admin/users?email=${email}`)).body.items[0];
    await as(`POST /admin/users/${(await find(imported)).id}/reset-token`);
    expect([(await find(imported)).invited, (await find(old)).invited]).toEqual([false, true]);
    expect((await patch(profile, { email_verified: true })).body.invited).toBe(true);
    expect((await as(`POST /admin/users/${(await find(imported)).id}/invitation`)).body.invited).toBe(true);
  });

  it('of an admin does not let the only one who can sign in step down, until it is accepted', async () => {
    const [next, never] = [await invite({ role: 'admin' }), await invite({ role: 'admin' })];
    const ways = [
      patch(admin, { role: 'reader' }),
      patch(admin, { disabled: true }),
      as('DELETE /auth/me', { password: PASSWORD }),
    ];
    for (const { body } of await Promise.all(ways)) expect(body.code).toBe('last_admin');
    expect((await as(`DELETE /admin/users/${never.id}`)).status).toBe(204);
    await accept(next);
    expect((await patch(admin, { role: 'reader' })).status).toBe(200);
  });
});

it('an admin whose only provider the stack has dropped does not count as one who can sign in', async () => {
  const { profile, writes } = newAccount({ email: f.newEmail(), role: 'admin' }, f.clock.now());
  const identities = [{ provider: 'acme', issuer: 'https://acme.example', subject: '1', email: null }];
  await f.table.transact([...writes, ...credentialWrites(noCredentials(profile.id), { identities })]);
  expect((await patch(admin, { role: 'reader' })).body.code).toBe('last_admin');
  const { call } = f.instance({ providers: { acme: { issuer: 'https://acme.example' } } });
  expect(
    (await call(`PATCH /admin/users/${admin.id}`, { token: admin.access_token, json: { role: 'reader' } })).status,
  ).toBe(200);
});

it('an admin who counts on another cannot step down once that one has', async () => {
  const other = await f.admin();
  const held = f.hold(({ operation }) => operation === 'TransactWriteItems');
  const stepping = patch(admin, { role: 'reader' });
  await held.reached;
  expect((await as(`PATCH /admin/users/${other.id}`, { role: 'reader' }, other)).status).toBe(200);
  held.release();
  expect((await stepping).body.code).toBe('last_admin');
});

it('a change with a new address is refused whole', async () => {
  const [other, email] = [await f.register(), f.newEmail()];
  expect((await patch(admin, { email, role: 'reader' })).body.code).toBe('last_admin');
  expect((await patch(admin, { email: other.email, name: 'New' })).body.code).toBe('email_taken');
  expect((await f.me(admin)).body).toMatchObject({ email: admin.email, name: expect.stringMatching(/^User /) });
  expect(box.to(admin.email)).toEqual([]);
  expect((await patch(other, { email, email_verified: true, name: 'New' })).body).toMatchObject({
    email,
    email_verified: true,
    name: 'New',
  });
});

describe('data', () => {
  const data = JSON.parse('{"tenant":"acme","__proto__":{"a":1},"":[0.1,null,{"é":"<b>"}]}');

  it('is set by admins alone, and is in /auth/me and the principal but in no token or log', async () => {
    const user = await f.register({ data });
    expect((await f.me(user)).body.data).toEqual({});
    expect((await as('PATCH /auth/me', { data }, user)).body.field).toBe('data');
    await patch(user, { data });
    await patch(user, { name: 'Ada' });
    const tokens = await f.login(user.email);
    const principal = await f.verifier()(`Bearer ${user.access_token}`);
    for (const seen of [(await f.me(user)).body, principal])
      expect(JSON.stringify(seen.data)).toBe(JSON.stringify(data));
    expect(atob(tokens.access_token.split('.')[1].replace(/[-_]/g, 'A')) + JSON.stringify(f.log.lines)).not.toContain(
      'acme',
    );
    expect((await patch(user, { data: {} })).body.data).toEqual({});
  });

  it('comes with an invitation and an import', async () => {
    const email = f.newEmail();
    expect((await invite({ data: { tenant: 1 } })).data).toEqual({ tenant: 1 });
    await as('POST /admin/users/import', { users: [{ email, data: { tenant: 2 } }] });
    expect((await as(`GET /admin/users?email=${email}`)).body.items[0].data).toEqual({ tenant: 2 });
  });

  it.each([
    [{ a: 'é'.repeat(1020) }, undefined],
    [{ a: `${'é'.repeat(1020)}x` }, 'at most 2048 bytes'],
    [[], 'a JSON object'],
    [null, 'a JSON object'],
    ['{}', 'a JSON object'],
    [{ ids: [2 ** 53] }, 'as a string'],
  ])('is checked (%#)', async (given, fault) => {
    const { body } = await patch(admin, { data: given });
    expect(body).toMatchObject(fault ? { field: 'data', detail: expect.stringContaining(fault) } : { data: given });
  });
});

it('an import of a hundred takes several admins, and each address once in any spelling', async () => {
  const users = Array.from({ length: 98 }, (_, at) => ({
    email: `u${at}@möwe.example`,
    role: at % 40 ? 'reader' : 'admin',
  }));
  users.push({ email: 'u1@xn--mwe-sna.example', role: 'reader' }, { email: admin.email, role: 'reader' });
  const { items } = (await as('POST /admin/users/import', { users })).body;
  expect(items.map(({ result }) => result)).toEqual([...Array(98).fill('created'), 'exists', 'exists']);
});
