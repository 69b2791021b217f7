import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { stepOf } from '../../../functions/auth/mfa/totp.ts';
import { ensureAdmin } from '../../../functions/auth/users/ensure-admin.ts';
import { codeAt } from '../../support/authenticator.ts';
import { CHEAP, DAY, NEW_PASSWORD, PASSWORD, SECOND, statuses, times } from './fixture.ts';
import { mockSes } from './mailbox.ts';
import { type SignInFixture, signInFixture } from './sign-in-fixture.ts';

const box = mockSes();
let f: SignInFixture;
beforeAll(async () => {
  f = await signInFixture({ roles: ['support'] });
  f.injectFaults(1);
});
afterAll(() => f.close());

async function enrolled() {
  const user = await f.register();
  return { ...user, ...(await f.enrol(user)) };
}
/** Not of any step near now. */
const wrongCode = ({ secret }) => codeAt(secret, f.clock.now() - DAY);

// The SHA-1 rows of its appendix B. An app shows the last six of their eight digits.
it.each([
  [59, '94287082'],
  [1111111109, '07081804'],
  [1111111111, '14050471'],
  [1234567890, '89005924'],
  [2000000000, '69279037'],
  [20000000000, '65353130'],
])('RFC 6238 gives at %i s the code %s', (seconds, digits) => {
  const [secret, code] = ['GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ', digits.slice(2)];
  expect(stepOf(code, secret, seconds * SECOND)).toBe(Math.floor(seconds / 30));
  expect(stepOf(code, secret, (seconds + 30) * SECOND)).toBe(Math.floor(seconds / 30));
  expect(stepOf(code, secret, (seconds + 60) * SECOND)).toBeUndefined();
});

describe('enrolling', () => {
  it('needs the password, and changes nothing until a code confirms it', async () => {
    const user = await f.register();
    expect((await f.as(user, 'POST /auth/mfa/totp', { password: 'wrong' })).body.code).toBe('wrong_password');
    expect((await f.as(user, 'POST /auth/mfa/totp/confirm', { code: '123456' })).body.code).toBe('mfa_not_begun');
    const shown = await f.must(200, f.as(user, 'POST /auth/mfa/totp', { password: PASSWORD }));
    expect(shown.uri).toContain(`otpauth://totp/The%20%3CShop%3E:${encodeURIComponent(user.email)}?`);
    expect(new URL(shown.uri).searchParams.get('secret')).toBe(shown.secret);
    expect((await f.as(user, 'POST /auth/mfa/totp/confirm', { code: wrongCode(shown) })).body.code).toBe('wrong_code');
    f.clock.advance(900 * SECOND);
    const later = await f.login(user.email);
    const code = codeAt(shown.secret, f.clock.now());
    expect((await f.as(later, 'POST /auth/mfa/totp/confirm', { code })).body.code).toBe('mfa_not_begun');
    expect((await f.me(later)).body.mfa).toBe(false);
  });

  it('waits for a verified address where the stack needs one', async () => {
    const request = { token: (await f.register()).access_token, json: { password: PASSWORD } };
    const { call } = f.instance({ requireVerifiedEmail: true });
    expect((await call('POST /auth/mfa/totp', request)).body.code).toBe('email_not_verified');
  });

  it('keeps this device, ends the others, and tells the owner', async () => {
    const user = await f.register();
    const other = await f.login(user.email);
    await f.enrol(user);
    await f.expectEnded(other);
    expect((await f.me(user)).body.mfa).toBe(true);
    expect((await f.me((await f.refresh(user)).body)).status).toBe(200);
    expect(box.to(user.email).at(-1).text).toContain('A second factor was added');
    expect((await f.as(user, 'POST /auth/mfa/totp', { password: PASSWORD })).body.code).toBe('mfa_enabled');
  });

  it('leaves no secret, code or challenge in the table or the log', async () => {
    const user = await enrolled();
    const challenge = await f.challenge(user);
    await f.verify(challenge, wrongCode(user));
    const kept = JSON.stringify([await f.scan(), f.log.lines]);
    expect(kept).toContain('mfa_failed');
    for (const secret of [user.secret, challenge, ...user.recovery_codes.flatMap((c) => [c, c.replaceAll('-', '')])]) {
      expect(kept).not.toContain(secret);
    }
  });
});

describe('a code', () => {
  it('signs in the device that was named, with its cookie, however it is spaced', async () => {
    const user = await enrolled();
    const challenge = await f.challenge(user, { device_id: 'phone', cookie: true });
    const reply = await f.verify(challenge, ` ${user.nextCode().replace(/.../, '$& ')}\n`);
    expect(reply.body.device_id).toBe('phone');
    expect([reply.body.refresh_token, reply.headers.get('set-cookie')]).toEqual([
      undefined,
      expect.stringContaining('HttpOnly'),
    ]);
  });

  it('works once: the one that confirmed, and one sent several times at once', async () => {
    const user = await enrolled();
    expect((await f.verify(await f.challenge(user), user.code)).body.code).toBe('wrong_code');
    for (const code of [user.nextCode(), user.recovery_codes[0].toUpperCase()]) {
      const challenges = await times(4, () => f.challenge(user));
      expect(statuses(await times(4, (index) => f.verify(challenges[index], code)))).toEqual([200, 401, 401, 401]);
    }
    expect((await f.as(user, 'GET /auth/mfa')).body).toEqual({
      enabled: true,
      required: false,
      recovery_codes_left: 9,
    });
  });

  it('of another account is wrong', async () => {
    const [user, other] = [await enrolled(), await enrolled()];
    for (const code of [other.nextCode(), other.recovery_codes[0]]) {
      expect((await f.verify(await f.challenge(user), code)).body.code).toBe('wrong_code');
    }
  });

  it('is guessed ten times at most, over all challenges and at once, and then a recovery code still works', async () => {
    const user = await enrolled();
    const challenges = await times(14, () => f.challenge(user));
    const guesses = await times(14, (index) => f.verify(challenges[index], wrongCode(user)));
    expect(statuses(guesses).filter((status) => status === 401)).toHaveLength(10);
    expect((await f.verify(challenges[0], codeAt(user.secret, f.clock.now() + 30 * SECOND))).status).toBe(429);
    expect((await f.verify(challenges[0], user.recovery_codes[0])).status).toBe(200);
  });

  it('is guessed forty times a day, and right ones do not count', async () => {
    const user = await enrolled();
    for (let round = 0; round < 12; round++) await f.must(200, f.verify(await f.challenge(user), user.nextCode()));
    let checked = 0;
    for (let round = 0; round < 10; round++) {
      f.clock.advance(900 * SECOND);
      const challenge = await f.challenge(user);
      for (let n = 0; n < 10; n++) checked += Number((await f.verify(challenge, wrongCode(user))).status === 401);
    }
    // The hours may lie in two of the account's days.
    expect(checked).toBeGreaterThanOrEqual(40);
    expect(checked).toBeLessThanOrEqual(80);
  });

  it('is counted for one secret, so that neither a token nor a lost factor uses up the next one’s', async () => {
    const user = await enrolled();
    await times(10, () => f.as(user, 'POST /auth/mfa/totp/confirm', { code: '000000' }));
    await f.must(200, f.verify(await f.challenge(user), user.nextCode()));
    const challenge = await f.challenge(user);
    expect(statuses(await times(11, () => f.verify(challenge, wrongCode(user)))).at(-1)).toBe(429);
    await f.must(204, f.as(await f.admin(), `DELETE /admin/users/${user.id}/mfa`));
    await f.enrol(await f.login(user.email));
  });

  it('is read with letters for the digits that they look like', async () => {
    const user = await enrolled();
    const code = user.recovery_codes.find((each) => /[01]/.test(each));
    await f.must(200, f.verify(await f.challenge(user), code.replaceAll('0', 'O').replaceAll('1', 'l')));
  });

  it('cannot be checked under another sealing secret, where a recovery code can', async () => {
    const user = await enrolled();
    const { call } = f.instance({}, { loadSecret: async () => 'another' });
    const json = { mfa_token: await f.challenge(user), code: user.nextCode() };
    expect((await call('POST /auth/mfa/verify', { json })).status).toBe(401);
    expect((await call('POST /auth/mfa/verify', { json: { ...json, code: user.recovery_codes[0] } })).status).toBe(200);
  });
});

describe('a challenge', () => {
  it('is no token, and signs in once', async () => {
    const user = await enrolled();
    const challenge = await f.challenge(user);
    await f.expectEnded({ access_token: challenge, refresh_token: challenge });
    const replies = await times(3, (index) => f.verify(challenge, user.recovery_codes[index]));
    expect(replies.map(({ body }) => body.code).sort()).toEqual(['invalid_mfa_token', 'invalid_mfa_token', undefined]);
    expect((await f.as(user, 'GET /auth/mfa')).body.recovery_codes_left).toBe(9);
  });

  it.each([
    ['five minutes', () => f.clock.advance(300 * SECOND)],
    ['signing out everywhere', (user) => f.as(user, 'POST /auth/logout-all')],
    [
      'a new password',
      (user) => f.as(user, 'POST /auth/password', { current_password: PASSWORD, new_password: NEW_PASSWORD }),
    ],
  ])('is void after %s', async (_, happen) => {
    const user = await enrolled();
    const challenge = await f.challenge(user);
    await happen(user);
    expect((await f.verify(challenge, user.nextCode())).body.code).toBe('invalid_mfa_token');
  });
});

describe('removing', () => {
  it('needs the password, as new recovery codes do', async () => {
    const user = await enrolled();
    for (const route of ['POST /auth/mfa/recovery-codes', 'DELETE /auth/mfa/totp']) {
      expect((await f.as(user, route, { password: '' })).body.code).toBe('wrong_password');
    }
    const { recovery_codes } = await f.must(200, f.as(user, 'POST /auth/mfa/recovery-codes', { password: PASSWORD }));
    expect((await f.verify(await f.challenge(user), user.recovery_codes[0])).status).toBe(401);
    expect((await f.verify(await f.challenge(user), recovery_codes[0])).status).toBe(200);
    await f.must(204, f.as(user, 'DELETE /auth/mfa/totp', { password: PASSWORD }));
    expect((await f.me(await f.login(user.email))).body.mfa).toBe(false);
  });

  it('by an admin signs the user out, and is not for the admin’s own', async () => {
    const [user, admin] = [await enrolled(), await f.admin()];
    expect((await f.as(user, `DELETE /admin/users/${admin.id}/mfa`)).body.code).toBe('insufficient_role');
    expect((await f.as(admin, `GET /admin/users?email=${user.email}`)).body.items[0].mfa).toBe(true);
    await f.must(204, f.as(admin, `DELETE /admin/users/${user.id}/mfa`));
    await f.expectEnded(user);
    const [again, mails] = [await f.login(user.email), box.to(user.email).length];
    await f.must(204, f.as(admin, `DELETE /admin/users/${user.id}/mfa`));
    expect([(await f.me(again)).status, box.to(user.email).length]).toEqual([200, mails]);
    expect((await f.as(admin, `DELETE /admin/users/${admin.id}/mfa`)).body.code).toBe('own_account');
  });

  it('by the operator recovers an admin, and a restart of the local stack does not', async () => {
    const admin = await f.admin();
    const key = await f.addPasskey(admin);
    await f.enrol(admin);
    const ensure = (password: string, options = {}) =>
      ensureAdmin(f.table, { email: admin.email, password }, { clock: f.clock, scryptCost: CHEAP, ...options });
    expect(await ensure(PASSWORD, { keepFactor: true })).toMatchObject({ mfaRemoved: false });
    expect(await ensure(PASSWORD)).toMatchObject({ mfaRemoved: true, passwordChanged: false });
    await f.expectEnded(admin);
    expect((await f.byPasskey(key)).status).toBe(200);
    await ensure(NEW_PASSWORD);
    expect((await f.byPasskey(key)).status).toBe(401);
  });
});

describe('requireMfa', () => {
  it('lets an admin only enrol, and then act with the same token', async () => {
    const strict = f.instance({ requireMfa: ['admin'] });
    const admin = await f.admin();
    const token = admin.access_token;
    expect((await strict.call('GET /admin/users', { token })).body).toMatchObject({
      status: 403,
      code: 'mfa_not_enrolled',
    });
    expect((await strict.call('GET /auth/mfa', { token })).body).toMatchObject({ enabled: false, required: true });
    await f.enrol(admin);
    expect((await strict.call('GET /admin/users', { token })).status).toBe(200);
  });

  it('holds in other functions for all whom the role would let in, and for no client', async () => {
    const [admin, reader, supporter] = [await f.admin(), await f.register(), await f.register()];
    await f.must(200, f.as(admin, `PATCH /admin/users/${supporter.id}`, { roles: ['support'] }));
    const { client_id, client_secret } = await f.must(
      201,
      f.as(admin, 'POST /admin/clients', { name: 'CI', role: 'admin' }),
    );
    const client = (
      await f.call('POST /oauth/token', { form: { grant_type: 'client_credentials', client_id, client_secret } })
    ).body;
    const check = f.verifier({ requireMfa: ['support'] });
    const outcome = ({ access_token }) =>
      check(`Bearer ${access_token}`).then(
        () => 'passed',
        ({ code }) => code,
      );
    expect(await Promise.all([admin, supporter, reader, client].map(outcome))).toEqual([
      'mfa_not_enrolled',
      'mfa_not_enrolled',
      'passed',
      'passed',
    ]);
    const form = { token: admin.access_token, client_id, client_secret };
    expect((await f.instance({ requireMfa: ['admin'] }).call('POST /oauth/introspect', { form })).body).toEqual({
      active: false,
    });
  });
});
