// A request is held just before it writes, while its token is ended.
import { afterAll, beforeAll, expect, it } from 'vitest';
import { codeAt } from '../../support/authenticator.ts';
import { NEW_PASSWORD, PASSWORD, SECOND } from './fixture.ts';
import { mockSes } from './mailbox.ts';
import { type SignInFixture, signInFixture } from './sign-in-fixture.ts';

mockSes();
let f: SignInFixture;
beforeAll(async () => {
  f = await signInFixture();
});
afterAll(() => f.close());

const isWrite = ({ operation }) => operation === 'TransactWriteItems';

async function overtaken(matches, request: () => Promise<{ status; body }>, meanwhile: () => Promise<unknown>, when?) {
  const held = f.hold(matches, when);
  const replying = request();
  await held.reached;
  await meanwhile();
  held.release();
  return replying;
}

it.each([
  ['signing out everywhere', (_, other) => f.as(other, 'POST /auth/logout-all')],
  ['signing its device out', (held, other) => f.as(other, `DELETE /auth/devices/${held.device_id}`)],
  ['signing in again on its device', (held) => f.login(held.email, { device_id: held.device_id })],
  ['revoking it', (held) => f.call('POST /oauth/revoke', { form: { token: held.access_token } })],
  ['a refresh with no grace', (held) => f.instance({ graceSeconds: 0 }).refresh(held)],
])('%s stops a change', async (_, end) => {
  const held = await f.register({ name: 'Before' });
  const other = await f.login(held.email);
  const reply = await overtaken(
    isWrite,
    () => f.as(held, 'PATCH /auth/me', { name: 'After' }),
    () => end(held, other),
  );
  expect(reply.body.code).toBe('token_revoked');
  expect((await f.me(await f.login(held.email))).body.name).toBe('Before');
});

it('a refresh within its grace stops nothing', async () => {
  const user = await f.register();
  const reply = await overtaken(
    isWrite,
    () => f.as(user, 'PATCH /auth/me', { name: 'After' }),
    () => f.refresh(user),
  );
  expect(reply.body.name).toBe('After');
});

it('a thief gets no recovery codes for the second factor that has just signed them out', async () => {
  const owner = await f.register();
  const thief = await f.login(owner.email);
  const { secret } = await f.must(200, f.as(owner, 'POST /auth/mfa/totp', { password: PASSWORD }));
  const confirm = () =>
    f.must(200, f.as(owner, 'POST /auth/mfa/totp/confirm', { code: codeAt(secret, f.clock.now()) }));
  const ask = () => f.as(thief, 'POST /auth/mfa/recovery-codes', { password: PASSWORD });
  expect((await overtaken(() => true, ask, confirm, 'after')).status).toBe(401);
});

it.each([
  ['POST /admin/users', { email: 'accomplice@example.com', role: 'admin' }],
  ['POST /admin/users/import', { users: [{ email: 'accomplice@example.com' }] }],
  ['POST /admin/clients', { name: 'Accomplice', role: 'admin' }],
  ['POST /admin/keys/rotate', undefined],
])('an admin who is demoted meanwhile cannot %s', async (route, json) => {
  const [held, other] = [await f.admin(), await f.admin()];
  const demote = () => f.as(other, `PATCH /admin/users/${held.id}`, { role: 'reader' });
  expect((await overtaken(isWrite, () => f.as(held, route, json), demote)).body.code).toBe('insufficient_role');
  expect(JSON.stringify(await f.scan())).not.toMatch(/accomplice/i);
});

it('a sign-in through a provider does not get into the account whose reset unlinks it', async () => {
  const [user, who, admin] = [await f.register(), f.person(), await f.admin()];
  await f.must(204, f.link(user, who));
  const { reset_token } = (await f.as(admin, `POST /admin/users/${user.id}/reset-token`)).body;
  const reset = () =>
    f.must(204, f.call('POST /auth/password-reset', { json: { reset_token, new_password: NEW_PASSWORD } }));
  const readsLink = ({ input }) => input.Key?.sk.S === 'identity';
  expect((await overtaken(readsLink, () => f.byProvider(who), reset, 'after')).status).toBe(403);
});

it("wrong recovery codes do not keep out the owner's right one", async () => {
  const user = await f.register();
  const { recovery_codes } = await f.enrol(user);
  f.clock.advance(30 * SECOND);
  const challenge = await f.challenge(user);
  for (let tries = 0; tries < 25; tries++) await f.must(401, f.verify(challenge, `wrong-code-${tries}`));
  await f.must(200, f.verify(await f.challenge(user), recovery_codes[0]));
});
