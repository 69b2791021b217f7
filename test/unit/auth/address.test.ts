import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { DAY, ISSUER, NEW_PASSWORD, PASSWORD } from './fixture.ts';
import { MAIL, mockSes } from './mailbox.ts';
import { type SignInFixture, signInFixture } from './sign-in-fixture.ts';

const box = mockSes();
let f: SignInFixture;
beforeAll(async () => {
  f = await signInFixture();
  f.injectFaults(5);
});
afterAll(() => f.close());

const release = (token: string) => f.call('POST /auth/release-address', { json: { token } });
const verify = (email: string, by?) =>
  f.call('POST /auth/verify-email', { token: by?.access_token, json: { token: box.token(email) } });
const asAdmin = async (route: string, json?: object) => f.as(await f.admin(), route, json);
const byAddress = (email: string) => f.byProvider(f.person({ email }));

async function forget(email: string) {
  const before = box.to(email).length;
  await f.must(202, f.call('POST /auth/forgot-password', { json: { email } }));
  await vi.waitUntil(() => box.to(email).length > before, { timeout: 20_000, interval: 2 });
}
async function reset(email: string) {
  await forget(email);
  await f.must(
    204,
    f.call('POST /auth/password-reset', { json: { reset_token: box.token(email), new_password: NEW_PASSWORD } }),
  );
}

describe('the link "This is not my account"', () => {
  it("stands after the main link, on Freshet's own page, and only while the address is unverified", async () => {
    const own = f.instance({}, { mail: { ...MAIL, linkBase: 'https://app.example/links' } });
    const user = await own.register();
    const [{ text, html }] = box.to(user.email);
    for (const body of [text, html]) {
      expect(body.match(/https:[^?]+/g)).toEqual([
        'https://app.example/links/verify-email',
        `${ISSUER}/auth/pages/release-address`,
      ]);
      expect(body).toContain('This is not my account');
    }
    await f.must(204, verify(user.email));
    await forget(user.email);
    expect(box.to(user.email).at(-1).text).not.toContain('release-address');
    expect((await release(box.release(user.email))).body.code).toBe('invalid_release_token');
  });

  it('frees the address once, and disables an account that an admin can give back whole', async () => {
    const stranger = await f.register({ name: 'Typo' });
    const [{ email, id }, first] = [stranger, box.release(stranger.email)];
    await forget(email);
    const [second, reset_token] = [box.release(email), box.token(email)];
    expect((await f.app.request(`/auth/pages/release-address?token=${first}`)).status).toBe(200);
    await f.must(200, f.me(stranger));
    expect((await release(first)).body).toBeUndefined();
    await f.expectEnded(stranger);
    await f.must(401, f.call('POST /auth/password-reset', { json: { reset_token, new_password: NEW_PASSWORD } }));

    const owner = await f.register({ email, password: NEW_PASSWORD });
    for (const token of [first, second]) await f.must(401, release(token));
    expect((await f.me(owner)).body).toMatchObject({ email, name: expect.stringMatching(/^User /) });
    expect((await asAdmin(`PATCH /admin/users/${id}`, {})).body).toMatchObject({
      disabled: true,
      email: expect.stringMatching(/@released\.invalid$/),
    });
    await f.must(200, asAdmin(`PATCH /admin/users/${id}`, { email: `right.${email}`, disabled: false }));
    expect((await f.login(`right.${email}`)).id).toBe(id);
    await f.must(401, release(second));
    expect(JSON.stringify(box.sent.map(({ to }) => to))).not.toContain('released.invalid');
  });

  it('spares the account that an admin invites once the stranger is gone', async () => {
    const { email, id } = await f.register();
    const link = box.release(email);
    await f.must(204, asAdmin(`DELETE /admin/users/${id}`));
    await f.must(201, asAdmin('POST /admin/users', { email }));
    await f.must(401, release(link));
    const json = { reset_token: box.token(email), new_password: NEW_PASSWORD };
    await f.must(204, f.call('POST /auth/password-reset', { json }));
  });

  it('outlasts all that the holder can do, and gives back the mail that they used up', async () => {
    const { email, ...first } = await f.register();
    const token = box.release(email);
    await f.must(204, f.as(first, 'DELETE /auth/me', { password: PASSWORD }));
    const again = await f.register({ email });
    for (let left = 3; left > 0; left--) await f.must(202, f.as(again, 'POST /auth/verify-email/resend'));
    for (let left = 5; left > 0; left--) await forget(email);
    await f.enrol(again);
    await f.must(204, f.as(again, 'POST /auth/logout-all'));

    await f.must(204, release(token));
    const owner = await f.register({ email });
    await f.must(204, verify(email, owner));
    await forget(email);
  });

  it.each([
    ['it found the address free', async (_, token, leave) => [await leave(), await f.must(204, release(token))]],
    ['the address was verified', async ({ email }, _, leave) => [await verify(email), await leave()]],
    [
      'an admin verified it',
      async ({ id }, _, leave) => [await asAdmin(`PATCH /admin/users/${id}`, { email_verified: true }), await leave()],
    ],
  ])("does not hit the owner's later account, once %s", async (_, end) => {
    const first = await f.register();
    const token = box.release(first.email);
    await end(first, token, () => f.must(204, f.as(first, 'DELETE /auth/me', { password: PASSWORD })));
    await f.register({ email: first.email });
    await f.must(401, release(token));
    await f.must(204, release(box.release(first.email)));
  });

  it("still works after a reset that a stranger's second factor makes useless", async () => {
    const stranger = await f.register();
    await f.enrol(stranger);
    await forget(stranger.email);
    const page = await f.app.request(`/auth/pages/reset-password?token=${box.token(stranger.email)}`);
    expect(await page.text()).toContain('This is not my account');
    await reset(stranger.email);
    expect((await f.tryLogin(stranger.email, NEW_PASSWORD)).body.code).toBe('mfa_required');
    await f.must(204, release(box.release(stranger.email)));
  });

  it('loses to a verification that lands while it is at work, and ends after a week', async () => {
    const [user, other] = [await f.register(), await f.register()];
    const held = f.hold(({ operation }) => operation === 'TransactWriteItems');
    const releasing = release(box.release(user.email));
    await held.reached;
    await f.must(204, verify(user.email));
    held.release();
    await f.must(401, releasing);
    f.clock.advance(7 * DAY);
    await f.must(401, release(box.release(other.email)));
  });
});

describe('a provider is linked by address', () => {
  it('not after a click alone, nor one by someone who is signed in to another account', async () => {
    for (const by of [undefined, await f.register(), { access_token: 'garbage' }]) {
      const stranger = await f.register();
      await f.must(204, verify(stranger.email, by));
      expect((await f.me(stranger)).body.email_verified).toBe(true);
      expect((await byAddress(stranger.email)).body.code).toBe('account_not_linked');
    }
  });

  it("not after a click that moves a stranger's proved account to the address", async () => {
    const [stranger, email] = [await f.register(), f.newEmail()];
    await f.must(204, verify(stranger.email, stranger));
    await f.must(202, f.as(stranger, 'POST /auth/email', { password: PASSWORD, new_email: email }));
    await f.must(204, verify(email));
    expect((await byAddress(email)).body.code).toBe('account_not_linked');
  });

  it('after a reset, whatever the stranger had unlinked', async () => {
    const stranger = await f.register();
    await f.must(204, f.link(stranger, f.person()));
    await f.must(204, f.as(stranger, 'DELETE /auth/providers/acme/link', { password: PASSWORD }));
    await reset(stranger.email);
    await f.must(200, byAddress(stranger.email));
  });

  it('to an invited user, whose link then sets no password', async () => {
    const { id, email, reset_token } = (await asAdmin('POST /admin/users', { email: f.newEmail() })).body;
    await asAdmin(`PATCH /admin/users/${id}`, { email_verified: true });
    await f.must(200, byAddress(email));
    expect((await asAdmin(`PATCH /admin/users/${id}`, {})).body.invited).toBe(false);
    await f.must(401, f.call('POST /auth/password-reset', { json: { reset_token, new_password: PASSWORD } }));
  });

  it('never for false punycode', async () => {
    const user = await f.register();
    await f.must(204, verify(user.email, user));
    const { body } = await byAddress(user.email.replace('@example', '@xn--example-'));
    expect(body.access_token && (await f.me(body)).body.id).not.toBe(user.id);
  });

  const clicked = async () => {
    const user = await f.register();
    await f.must(204, verify(user.email));
    return user;
  };
  it.each([
    ['a reset', async () => clicked().then(async ({ email }) => (await reset(email)) ?? email)],
    [
      'an admin',
      async () => (await asAdmin(`PATCH /admin/users/${(await clicked()).id}`, { email_verified: true })).body.email,
    ],
    [
      'an import',
      async (email) =>
        (await asAdmin('POST /admin/users/import', { users: [{ email, email_verified: true }] })) && email,
    ],
    [
      'an invitation',
      async (email) => {
        await asAdmin('POST /admin/users', { email });
        await f.call('POST /auth/password-reset', { json: { reset_token: box.token(email), new_password: PASSWORD } });
        return email;
      },
    ],
    [
      "the cookie on Freshet's page, whatever is clicked later",
      async (email) => {
        const headers = { origin: ISSUER };
        const registered = await f.call('POST /auth/register', {
          json: { email, password: PASSWORD, cookie: true },
          headers,
        });
        const body = new URLSearchParams({ token: box.token(email) });
        await f.as(registered.body, 'POST /auth/verify-email/resend');
        const cookie = registered.headers.get('set-cookie').split(';')[0];
        await f.app.request('/auth/pages/verify-email', { method: 'POST', body, headers: { cookie, origin: 'null' } });
        await f.must(204, verify(email));
        return email;
      },
    ],
  ])('after %s', async (_, prove) => {
    const email = await prove(f.newEmail());
    const [{ id }] = (await asAdmin(`GET /admin/users?email=${email}`)).body.items;
    expect((await f.me(await f.must(200, byAddress(email)))).body.id).toBe(id);
  });

  it.each(['\ufb01ona', '\uff46iona', '\u212aim'])(
    'never for the look-alike %s, which an import refuses',
    async (local) => {
      const email = `${local}@${f.newEmail().replace('@', '.')}`;
      const user = await f.register({ email });
      await f.must(204, verify((await f.me(user)).body.email, user));
      const other = (await f.me(await f.must(200, byAddress(email)))).body;
      expect([other.email, other.id === user.id]).toEqual([email, false]);
      const { items } = (await asAdmin('POST /admin/users/import', { users: [{ email: `x${email}` }] })).body;
      expect(items[0].detail).toContain('look-alike');
    },
  );
});

it('an address is no name, whether a provider or an import gives it', async () => {
  const [first, second] = [f.newEmail(), f.newEmail()];
  await f.must(200, f.byProvider(f.person({ email: first, name: first.toUpperCase() })));
  await asAdmin('POST /admin/users/import', { users: [{ email: second, name: `Jo <${second}>` }] });
  for (const email of [first, second]) {
    expect((await asAdmin(`GET /admin/users?email=${email}`)).body.items[0].name).toMatch(/^User \w{6}$/);
  }
});

it('familiar IP addresses move with the email address, and go with the account', async () => {
  const [home, email] = ['203.0.113.9:443', f.newEmail()];
  const known = async () => (await f.scan()).filter(({ sk }) => sk.S.startsWith('address#')).length;
  const before = await known();
  const user = await f.register({}, { from: home });
  await f.must(202, f.as(user, 'POST /auth/email', { password: PASSWORD, new_email: email }));
  await f.must(204, verify(email));
  await vi.waitUntil(async () => (await f.tryLogin(email, 'a guess')).status === 429, { timeout: 20_000, interval: 1 });
  await f.must(200, f.tryLogin(email, PASSWORD, home));
  await f.must(204, f.as(user, 'DELETE /auth/me', { password: PASSWORD }));
  expect(await known()).toBe(before);
});
