import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { newAccount } from '../../../functions/auth/accounts/accounts.ts';
import { hashPassword } from '../../../functions/auth/passwords/hashing.ts';
import { authFixture, CHEAP, DAY, type Fixture, NEW_PASSWORD, PASSWORD, SECOND, statuses, times } from './fixture.ts';

let f: Fixture;
beforeAll(async () => {
  f = await authFixture();
  f.injectFaults(1);
});
afterAll(() => f.close());

const asAdmin = async (route: string, json?: object) => f.call(route, { token: (await f.admin()).access_token, json });
const resetToken = async (user) => (await asAdmin(`POST /admin/users/${user.id}/reset-token`)).body.reset_token;
const reset = (reset_token: string, new_password = NEW_PASSWORD) =>
  f.call('POST /auth/password-reset', { json: { reset_token, new_password } });
const register = (email: string, password = PASSWORD) => f.call('POST /auth/register', { json: { email, password } });

/** As version 0.1 stored it: any address, and no look at its other spellings. */
async function released(email: string, password = PASSWORD) {
  const { profile, writes } = newAccount({ email, password: await hashPassword(password, CHEAP) }, f.clock.now());
  await f.table.transact(writes.filter((write) => 'put' in write));
  return profile.id;
}

describe('a lost refresh answer', () => {
  it('is given again for its key a day later, and is theft with another', async () => {
    const user = await f.register();
    const refresh = (key: string) =>
      f.call('POST /auth/refresh', {
        json: { refresh_token: user.refresh_token },
        headers: { 'idempotency-key': key },
      });
    expect((await refresh('k'.repeat(256))).status).toBe(422);
    const lost = await refresh('mine');
    f.clock.advance(DAY);
    expect((await refresh('mine')).body).toEqual({ ...lost.body, expires_in: 0 });
    expect(JSON.stringify(await f.scan())).not.toContain('mine');
    expect((await refresh('other')).body.code).toBe('token_reused');
  });
});

describe('signing out', () => {
  it.each(['access_token', 'refresh_token'])(
    'works with the %s after expiry, and after a copy was used',
    async (kind) => {
      const logOut = (user) =>
        f.call('POST /auth/logout', kind === 'access_token' ? { token: user[kind] } : { json: { [kind]: user[kind] } });
      const idle = await f.register();
      f.clock.advance(DAY);
      await f.dynamo.expire();
      const robbed = await f.register();
      const thief = await f.refresh(robbed);
      f.clock.advance(11 * SECOND);
      expect(statuses([await logOut(idle), await logOut(robbed)])).toEqual([204, 204]);
      await f.expectEnded(idle, thief.body);
    },
  );

  it('ends no later session of the device, and nothing for a forged token', async () => {
    const old = await f.register({ device_id: 'phone' });
    const now = await f.login(old.email, { device_id: 'phone' });
    const forged = now.refresh_token.replace(/[\w-]+$/, old.refresh_token.split('.')[2]);
    await f.call('POST /auth/logout', { token: old.access_token, json: { refresh_token: old.refresh_token } });
    expect((await f.call('POST /auth/logout', { json: { refresh_token: forged } })).body.code).toBe('invalid_token');
    expect((await f.me(now)).status).toBe(200);
  });
});

describe('a reset token', () => {
  it.each([
    ['a newer one', resetToken],
    ['an admin’s sign-out', (user) => asAdmin(`POST /admin/users/${user.id}/logout`)],
    [
      'disabling, even if that is undone',
      async (user) => {
        for (const disabled of [true, false]) await asAdmin(`PATCH /admin/users/${user.id}`, { disabled });
      },
    ],
  ])('is void after %s', async (_, event) => {
    const user = await f.register();
    const token = await resetToken(user);
    await event(user);
    expect((await reset(token)).status).toBe(401);
    await f.login(user.email);
  });

  it('loses to one that is issued while its password is being hashed', async () => {
    const [user, admin] = [await f.register(), await f.admin()];
    const older = await resetToken(user);
    const held = f.hold(({ operation }) => operation === 'TransactWriteItems');
    const resetting = reset(older);
    await held.reached;
    const newer = await f.call(`POST /admin/users/${user.id}/reset-token`, { token: admin.access_token });
    held.release();
    expect([(await resetting).status, (await reset(newer.body.reset_token)).status]).toEqual([401, 204]);
    f.injectFaults(2);
  });

  it('ends a lockout, and verifies no address that it was not mailed to', async () => {
    const from = '192.0.2.1:1';
    const user = await f.register({}, { from });
    await times(20, (index) => f.tryLogin(user.email, 'wrong', index % 2 ? from : undefined));
    expect((await f.tryLogin(user.email, PASSWORD, from)).status).toBe(429);
    await reset(await resetToken(user));
    for (const each of [from, undefined]) {
      expect(
        (await f.me(await f.login(user.email, { password: NEW_PASSWORD }, { from: each }))).body.email_verified,
      ).toBe(false);
    }
  });
});

describe('limits', () => {
  it('let the signed-in owner change the password from a new network while strangers guess', async () => {
    const user = await f.register();
    await times(12, () => f.tryLogin(user.email, 'wrong'));
    const json = { current_password: PASSWORD, new_password: NEW_PASSWORD };
    expect((await f.call('POST /auth/password', { token: user.access_token, json })).status).toBe(200);
  });

  it('count the visitors of a front-end server apart, if it is a client', async () => {
    const { client_id, client_secret } = (await asAdmin('POST /admin/clients', { name: 'web', role: 'reader' })).body;
    const form = { client_id, client_secret, grant_type: 'client_credentials' };
    const { access_token: server } = (await f.call('POST /oauth/token', { form })).body;
    const user = await f.register();
    const logIn = (visitor: string, password: string, token = server) =>
      f.call('POST /auth/login', {
        token,
        json: { email: user.email, password },
        from: '192.0.2.80:1',
        headers: { 'x-visitor-address': visitor },
      });
    await logIn('198.51.100.1', PASSWORD);
    expect(statuses(await times(11, () => logIn('198.51.100.2', 'wrong'))).at(-1)).toBe(429);
    const replies = [server, user.access_token, ''].map((token) => logIn('198.51.100.1', PASSWORD, token));
    expect((await Promise.all([...replies, logIn('a, b', PASSWORD)])).map(({ status }) => status)).toEqual([
      200, 403, 401, 422,
    ]);
  });

  it('give correct logins a budget, and keep the 100 devices that were used last', async () => {
    const first = await f.register();
    const second = await f.login(first.email);
    f.clock.advance(900 * SECOND);
    const kept = (await f.refresh(first)).body;
    const replies = [];
    while (replies.length < 120) {
      replies.push(
        await f.call('POST /auth/login', {
          json: { email: first.email, password: PASSWORD, device_id: `d${replies.length % 99}` },
        }),
      );
    }
    expect(statuses(replies)).toEqual([...Array(100).fill(200), ...Array(20).fill(429)]);
    expect(await f.table.list({ pk: `user#${first.id}`, prefix: 'device#' })).toHaveLength(100);
    expect([(await f.me(kept)).status, (await f.refresh(second)).status]).toEqual([200, 401]);
  });

  it('end a session at maxSessionLifetime, also one that began before it was set', async () => {
    const limited = f.instance({ maxSessionSeconds: 1000 });
    const [older, user] = [await f.register(), await limited.register()];
    f.clock.advance(990 * SECOND);
    const { body: last } = await limited.refresh(user);
    expect([last.expires_in, (await limited.me(last)).status]).toEqual([10, 200]);
    f.clock.advance(10 * SECOND);
    await limited.expectEnded(last, older);
  });
});

describe('an address', () => {
  it('is one account in Unicode and in punycode, even if both register at once', async () => {
    const both = ['jo@möwe.example', 'JO@xn--mwe-sna.example'];
    expect(statuses(await Promise.all(both.map((email) => register(email))))).toEqual([201, 409]);
    expect((await f.login(both[0])).id).toBe((await f.login(both[1])).id);
    expect((await asAdmin('GET /admin/users?email=jo@xn--mwe-sna.example')).body.items).toHaveLength(1);
  });

  it.each(['a@example.com.', '<a@example.com>', 'mailto:a@example.com', 'a@b.example,c', 'a@example..com'])(
    'such as %s is refused, but signs in if it was stored',
    async (email) => {
      expect((await register(email)).body).toMatchObject({ status: 422, field: 'email' });
      const id = await released(email);
      expect((await f.login(email)).id).toBe(id);
    },
  );

  it('that was stored in both spellings keeps both accounts', async () => {
    for (const email of ['two@möwe.example', 'two@xn--mwe-sna.example']) {
      const id = await released(email);
      expect((await f.login(email)).id).toBe(id);
    }
  });

  it.each(["o'neil+tag@example.com", 'jörg@example.com', 'a..b.@example.jp', 'root@localhost'])(
    'may be %s',
    async (email) => {
      expect((await register(email)).status).toBe(201);
    },
  );
});

describe('a new password', () => {
  it.each([' '.repeat(15), 'Someone.Long@example.com'])('may not be %j, though a stored one may', async (password) => {
    const email = 'someone.long@example.com';
    expect((await register(email, password)).body).toMatchObject({ status: 422, field: 'password' });
    const id = await released(email, password);
    const { access_token: token } = await f.login(email, { password });
    const change = await f.call('POST /auth/password', {
      token,
      json: { current_password: password, new_password: password },
    });
    expect(statuses([change, await reset(await resetToken({ id }), password)])).toEqual([422, 422]);
    expect((await asAdmin(`DELETE /admin/users/${id}`)).status).toBe(204);
  });
});

describe('management', () => {
  it('renames and deletes, and logs each security event with its user', async () => {
    const user = await f.register();
    const rename = (json: object) => f.call('PATCH /auth/me', { token: user.access_token, json });
    expect([(await rename({ name: ' Jo ' })).body.name, (await rename({ role: 'admin' })).status]).toEqual(['Jo', 422]);
    await f.tryLogin(user.email, 'wrong');
    await asAdmin(`PATCH /admin/users/${user.id}`, { name: 'Joe', role: 'author' });
    expect((await f.me(user)).body).toMatchObject({ name: 'Joe', role: 'author' });
    await reset(await resetToken(user));
    const last = await f.login(user.email, { password: NEW_PASSWORD });
    expect((await asAdmin(`DELETE /admin/users/${user.id}`)).status).toBe(204);
    await f.expectEnded(last);
    expect(f.log.lines.filter((line) => line.user === user.id).map(({ event }) => event)).toEqual([
      ...['sign_in', 'user_created', 'sign_in_failed', 'user_changed', 'reset_requested', 'password_reset'],
      ...['sign_in', 'user_deleted'],
    ]);
  });
});
