import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { loginKey } from '../../../functions/auth/items.ts';
import { authFixture, type Fixture, NEW_PASSWORD, PASSWORD, SECOND, statuses, times } from './fixture.ts';

let f: Fixture;
let seed = 0;
beforeAll(async () => {
  f = await authFixture();
});
afterAll(() => f.close());
beforeEach(() => f.injectFaults(++seed));

const register = (fields, instance = f) =>
  instance.call('POST /auth/register', { json: { email: f.newEmail(), password: PASSWORD, ...fields } });
const changePassword = (tokens, current_password = PASSWORD, new_password = NEW_PASSWORD) =>
  f.call('POST /auth/password', { token: tokens.access_token, json: { current_password, new_password } });
const reset = (reset_token) =>
  f.call('POST /auth/password-reset', { json: { reset_token, new_password: NEW_PASSWORD } });
const resetTokenFor = async ({ id }) =>
  (await f.call(`POST /admin/users/${id}/reset-token`, { token: (await f.admin()).access_token })).body.reset_token;

describe('registering', () => {
  it('makes one account of ten registrations at once', async () => {
    const email = f.newEmail();
    expect(statuses(await times(10, () => register({ email })))).toEqual([201, ...Array(9).fill(409)]);
  });

  it('treats equivalent spellings of an address and a password as the same', async () => {
    const password = 'crème brûlée ﬁne ＡＢＣ';
    const { id } = await f.register({ email: 'Zoë@Example.com', password });
    const email = ' ZOË@example.COM\n'.normalize('NFD');
    expect((await register({ email })).body.code).toBe('email_taken');
    const again = await f.login(email, { password: password.normalize('NFKD') });
    expect((await f.me(again)).body).toMatchObject({ id, email: 'zoë@example.com' });
  });

  it('takes neither the default name from the address nor the role from the request', async () => {
    const { body } = await f.me(await f.register({ email: 'private@example.com', role: 'admin' }));
    expect(body).toMatchObject({ role: 'reader', name: expect.stringMatching(/^User [0-9a-f]{6}$/) });
  });

  it.each([
    ['email', 'no-at-sign'],
    ['email', `${'a'.repeat(250)}@b.cd`],
    ['email', 'a\u0000@example.com'],
    ['email', 'a\ud800@example.com'],
    ['email', 7],
    ['password', 'fourteen chars'],
    ['password', '🔑'.repeat(14)],
    ['password', '\ufdfa'],
    ['password', 'x'.repeat(1025)],
    ['password', `a${'\u0301\u0316'.repeat(400_000)}`],
    ['password', undefined],
    ['name', ' '],
    ['device_id', 'a/b'],
    ['device_id', '..'],
    ['device_id', 'x'.repeat(129)],
  ])('answers 422 naming a bad %s (case %#)', async (field, value) => {
    expect(await register({ [field]: value })).toMatchObject({ status: 422, body: { field } });
  });

  it('accepts passwords at both limits, and uses all of a long one', async () => {
    await f.register({ password: 'x'.repeat(15) });
    const { email } = await f.register({ password: '🔑'.repeat(1024) });
    expect((await f.tryLogin(email, `${'🔑'.repeat(1023)}x`)).status).toBe(401);
  });

  it('follows the settings for length and for closing', async () => {
    expect((await register({ password: 'eight ch' }, f.instance({ minPasswordLength: 8 }))).status).toBe(201);
    expect((await register({}, f.instance({ registration: 'closed' }))).body.code).toBe('registration_closed');
  });

  it('stores scrypt at an OWASP setting, and verifies each hash by its own parameters', async () => {
    const { email } = await f.instance({}, { scryptCost: undefined }).register();
    expect((await f.table.get(loginKey(email))).password).toMatchObject({ N: 32_768, r: 8, p: 3 });
    await f.login(email);
  });
});

describe('changing the password', () => {
  it('ends every earlier token and gives this device new ones', async () => {
    const phone = await f.register({ device_id: 'phone' });
    const laptop = await f.login(phone.email);
    const { body } = await changePassword(phone);
    await f.expectEnded(phone, laptop);
    expect([body.device_id, (await f.me(body)).status]).toEqual(['phone', 200]);
    expect((await f.tryLogin(phone.email, PASSWORD)).status).toBe(401);
    await f.login(phone.email, { password: NEW_PASSWORD });
  });

  it('needs the current one', async () => {
    const tokens = await f.register();
    expect(await changePassword(tokens, 'wrong')).toMatchObject({ status: 403, body: { code: 'wrong_password' } });
    expect((await f.me(tokens)).status).toBe(200);
  });

  it('lets one of two changes at once win', async () => {
    const tokens = await f.register();
    const replies = await times(2, (index) => changePassword(tokens, PASSWORD, NEW_PASSWORD + index));
    const winner = replies.findIndex(({ status }) => status === 200);
    expect(replies[1 - winner].status).toBeOneOf([401, 403]);
    await f.login(tokens.email, { password: NEW_PASSWORD + winner });
  });

  it('refuses a login that had already read the old hash', async () => {
    const tokens = await f.register();
    const held = f.hold(({ input }) => JSON.stringify(input).includes('login#'), 'after');
    const late = f.tryLogin(tokens.email, PASSWORD);
    await held.reached;
    await changePassword(tokens);
    held.release();
    expect((await late).status).toBe(401);
  });

  it('leaves no live token to a login that had already passed its check', async () => {
    const tokens = await f.register();
    const held = f.hold(({ operation }) => operation === 'TransactWriteItems');
    const late = f.tryLogin(tokens.email, PASSWORD);
    await held.reached;
    await changePassword(tokens);
    held.release();
    await f.expectEnded((await late).body);
  });
});

describe('a reset token', () => {
  it('sets the password once, and ends all tokens', async () => {
    const tokens = await f.register();
    const token = await resetTokenFor(tokens);
    expect(statuses(await times(4, () => reset(token)))).toEqual([204, 401, 401, 401]);
    await f.expectEnded(tokens);
    await f.login(tokens.email, { password: NEW_PASSWORD });
  });

  it('is void after an hour, and after a change of password', async () => {
    const [one, two] = [await f.register(), await f.register()];
    const [aged, overtaken] = [await resetTokenFor(one), await resetTokenFor(two)];
    await changePassword(two);
    expect((await reset(overtaken)).body.code).toBe('invalid_reset_token');
    f.clock.advance(3600 * SECOND);
    expect((await reset(aged)).body.code).toBe('invalid_reset_token');
  });
});

describe('deleting the account', () => {
  it('needs the password, removes every item, and frees the address', async () => {
    const phone = await f.register();
    const laptop = await f.login(phone.email);
    const remove = (password) => f.call('DELETE /auth/me', { token: phone.access_token, json: { password } });
    expect((await remove('wrong')).status).toBe(403);
    expect((await remove(PASSWORD)).status).toBe(204);
    await f.expectEnded(phone, laptop);

    f.dynamo.intercept = undefined;
    const stored = JSON.stringify(await f.scan());
    for (const trace of [phone.id, phone.email, loginKey(phone.email).pk]) expect(stored).not.toContain(trace);
    expect((await f.register({ email: phone.email })).id).not.toBe(phone.id);
    await f.expectEnded(phone);
  });
});
