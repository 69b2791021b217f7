import { generateKeyPairSync } from 'node:crypto';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { softPasskey } from '../../support/authenticator.ts';
import { ISSUER, NEW_PASSWORD, PASSWORD, SECOND, statuses, times } from './fixture.ts';
import { mockSes } from './mailbox.ts';
import { APP, type SignInFixture, signInFixture } from './sign-in-fixture.ts';

const box = mockSes();
let f: SignInFixture;
beforeAll(async () => {
  f = await signInFixture();
  f.injectFaults(2);
});
afterAll(() => f.close());

const start = (user, headers = {}) =>
  f.call('POST /auth/passkeys/start', { token: user.access_token, json: { password: PASSWORD }, headers });
const startLogin = async (headers = {}) => (await f.call('POST /auth/passkeys/login/start', { headers })).body;
const logIn = (credential) => f.call('POST /auth/passkeys/login', { json: { credential } });

it('signs in from its stored key, and is named, listed and removed', async () => {
  const [user, stranger] = [await f.register(), await f.register()];
  const key = await f.addPasskey(user);
  expect(box.to(user.email).at(-1).text).toContain('A passkey was added');
  expect((await f.me((await f.byPasskey(key)).body)).body.id).toBe(user.id);

  const path = `/auth/passkeys/${key.id}`;
  await f.must(404, f.as(stranger, `PATCH ${path}`, { name: 'Mine' }));
  await f.must(404, f.as(stranger, `DELETE ${path}`, { password: PASSWORD }));
  await f.must(204, f.as(user, `PATCH ${path}`, { name: 'Laptop' }));
  expect((await f.as(user, 'GET /auth/passkeys')).body.items).toEqual([
    {
      id: key.id,
      name: 'Laptop',
      domain: 'freshet.example',
      created_at: key.created_at,
      last_used_at: expect.any(String),
    },
  ]);
  await f.must(403, f.as(user, `DELETE ${path}`, { password: 'wrong' }));
  await f.must(204, f.as(user, `DELETE ${path}`, { password: PASSWORD }));
  expect((await f.byPasskey(key)).body.code).toBe('invalid_passkey');
});

it.each([
  ['another site', { page: 'https://evil.example' }, 'origin'],
  ['no verification of the user', { flags: 1 }, 'verification'],
  ['another key', { key: generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey, counter: 9 }, 'signature'],
  ['the counter of a copy', { counter: 5 }, 'counter'],
])('refuses an answer with %s', async (_, fault, cause) => {
  const key = await f.addPasskey(await f.register());
  await f.must(200, f.byPasskey(key, { counter: 5 }));
  expect((await f.byPasskey(key, fault)).body).toMatchObject({
    code: 'invalid_passkey',
    detail: expect.stringContaining(cause),
  });
});

it('takes an answer once, and within five minutes', async () => {
  const key = await f.addPasskey(await f.register());
  const credential = key.get(await startLogin());
  expect(statuses(await times(3, () => logIn(credential)))).toEqual([200, 401, 401]);
  const late = key.get(await startLogin());
  f.clock.advance(300 * SECOND);
  expect((await logIn(late)).status).toBe(401);
});

it('is added only with a challenge that this user gave their password for, once', async () => {
  const [user, other] = [await f.register(), await f.register()];
  await f.must(403, f.as(user, 'POST /auth/passkeys/start', { password: 'wrong' }));
  const options = (await start(user)).body;
  const add = (who, changes = {}) =>
    f.as(who, 'POST /auth/passkeys', { credential: softPasskey(ISSUER).create({ ...options, ...changes }) });
  expect((await add(other)).status).toBe(422);
  expect((await add(user, { challenge: (await startLogin()).challenge })).status).toBe(422);
  expect(statuses(await times(2, () => add(user)))).toEqual([201, 422]);
});

it('refuses a certificate, whose revocation lists would be fetched, and what is no credential', async () => {
  const user = await f.register();
  const statement = new Map([['x5c', [new Uint8Array(8)]]]);
  const credential = softPasskey(ISSUER).create((await start(user)).body, { fmt: 'packed', statement });
  expect((await f.as(user, 'POST /auth/passkeys', { credential })).body.detail).toContain('carries a certificate');
  for (const field of ['clientDataJSON', 'attestationObject']) {
    const broken = { ...credential, response: { ...credential.response, [field]: 'AAAA' } };
    expect((await f.as(user, 'POST /auth/passkeys', { credential: broken })).body.field).toBe('credential');
  }
});

it('belongs to the host of a listed page, and other pages get none', async () => {
  const [user, key] = [await f.register(), softPasskey(APP)];
  const credential = key.create((await start(user, { origin: APP })).body);
  expect((await f.as(user, 'POST /auth/passkeys', { credential })).body.domain).toBe('app.example');
  expect((await logIn(key.get(await startLogin({ origin: APP })))).status).toBe(200);
  expect((await f.byPasskey(key, { page: ISSUER })).status).toBe(401);
  expect((await startLogin({ origin: 'https://evil.example' })).code).toBe('origin_not_allowed');
  const local = f.instance({}, { issuer: 'http://127.0.0.1:3000' });
  expect((await local.call('POST /auth/passkeys/login/start')).body.detail).toContain('Open http://localhost:3000');
});

it('has limits: twenty for an account, and sign-ins begun from one address', async () => {
  const user = await f.register();
  for (let count = 0; count < 20; count++) await f.addPasskey(user);
  expect((await start(user)).body.code).toBe('too_many_passkeys');
  const { call } = f.instance({ failedLoginsPerAddress: { max: 2, windowSeconds: 86_400 } });
  expect(statuses(await times(3, () => call('POST /auth/passkeys/login/start', { from: '10.9.9.9:1' })))).toEqual([
    200, 200, 429,
  ]);
});

it('outlasts a change of password, and goes with a reset, as a linked provider does', async () => {
  const user = await f.register();
  const [key, who] = [await f.addPasskey(user), f.person()];
  await f.must(204, f.link(user, who));
  await f.must(204, f.call('POST /auth/verify-email', { json: { token: box.token(user.email) } }));
  await f.must(200, f.as(user, 'POST /auth/password', { current_password: PASSWORD, new_password: NEW_PASSWORD }));
  expect((await f.byPasskey(key)).status).toBe(200);
  const { reset_token } = await f.must(201, f.as(await f.admin(), `POST /admin/users/${user.id}/reset-token`));
  await f.must(204, f.call('POST /auth/password-reset', { json: { reset_token, new_password: PASSWORD } }));
  expect((await f.byPasskey(key)).status).toBe(401);
  expect((await f.me((await f.byProvider(who)).body)).body.id).not.toBe(user.id);
});

it('is removed by an admin, who thereby signs its user out', async () => {
  const user = await f.register();
  const key = await f.addPasskey(user);
  await f.must(204, f.as(await f.admin(), `DELETE /admin/users/${user.id}/passkeys`));
  await f.expectEnded(user);
  expect((await f.byPasskey(key)).status).toBe(401);
});
