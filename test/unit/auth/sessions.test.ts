import { decodeJwt, decodeProtectedHeader } from 'jose';
import * as v from 'valibot';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { devicesResponse, tokensResponse } from '../../../shared/api/auth.ts';
import { deviceKey, tokenKey } from '../../../shared/auth/items.ts';
import { recordCalls } from '../../support/faults.ts';
import { authFixture, DAY, type Fixture, ISSUER, PASSWORD, SECOND, statuses, times } from './fixture.ts';

let f: Fixture;
let seed = 0;
beforeAll(async () => {
  f = await authFixture({ keyRotationSeconds: 3650 * 86_400 });
});
afterAll(() => f.close());
beforeEach(() => {
  f.log.lines.length = 0;
  f.injectFaults(++seed);
});

const thefts = () => f.log.lines.filter((line) => line.TokenReuse);
const deviceIds = async (tokens) =>
  (await f.call('GET /auth/devices', { token: tokens.access_token })).body.items.map((item) => item.device_id);

describe('signing in, with lagging reads and conflicts', () => {
  it('issues two kinds of JWT that hold no personal data', async () => {
    const tokens = await f.register({ name: 'Ada', device_id: 'laptop' });
    expect(v.parse(tokensResponse, tokens)).toMatchObject({ expires_in: 900, device_id: 'laptop' });
    const iat = Math.floor(f.clock.now() / 1000);
    const jti = expect.any(String);
    const common = { iss: ISSUER, sub: tokens.id, client_id: 'freshet', device_id: 'laptop', jti, iat, nbf: iat };
    expect(decodeJwt(tokens.access_token)).toEqual({ ...common, aud: ISSUER, exp: iat + 900 });
    expect(decodeJwt(tokens.refresh_token)).toEqual({ ...common, aud: `${ISSUER}/oauth/token`, exp: iat + 2_592_000 });
    expect(decodeProtectedHeader(tokens.access_token)).toMatchObject({ alg: 'RS256', typ: 'at+jwt' });
    expect(decodeProtectedHeader(tokens.refresh_token)).toMatchObject({ alg: 'RS256', typ: 'rt+jwt' });
  });

  it('accepts a new token at once, in any function', async () => {
    const tokens = await f.register({ name: 'Ada' });
    expect((await f.me(tokens)).body).toEqual({
      email_verified: false,
      data: {},
      mfa: false,
      has_password: true,
      id: tokens.id,
      email: tokens.email,
      name: 'Ada',
      role: 'reader',
      roles: [],
    });
    await expect(f.verifier()(`Bearer ${tokens.access_token}`)).resolves.toMatchObject({ id: tokens.id });
  });

  it("replaces a device's tokens when it signs in again, and does not take the old ones for theft", async () => {
    const first = await f.register({ device_id: 'phone' });
    const second = (await f.refresh(first)).body;
    const third = await f.login(first.email, { device_id: 'phone' });
    f.clock.advance(60 * SECOND);
    await f.expectEnded(first, second);
    expect((await f.me(third)).status).toBe(200);
  });
});

describe('refreshing, with lagging reads and conflicts', () => {
  it('gives ten refreshes at once one successor, and signs nobody out', async () => {
    const tokens = await f.register();
    const replies = await times(10, () => f.instance().refresh(tokens));
    expect(statuses(replies)).toEqual(Array(10).fill(200));
    expect(new Set(replies.map(({ body }) => JSON.stringify(body))).size).toBe(1);
    expect((await f.me(replies[0].body)).status).toBe(200);
    expect(thefts()).toEqual([]);
  });

  it('gives a client whose response was lost tokens that outlast the grace window', async () => {
    const tokens = await f.register();
    const lost = (await f.refresh(tokens)).body;
    f.clock.advance(9 * SECOND);
    const retried = (await f.refresh(tokens)).body;
    expect(retried).toEqual({ ...lost, expires_in: 891 });
    f.clock.advance(60 * SECOND);
    expect((await f.me(retried)).status).toBe(200);
    expect((await f.refresh(retried)).status).toBe(200);
  });

  it('keeps the previous access token for the grace window and no longer', async () => {
    const tokens = await f.register();
    await f.refresh(tokens);
    f.clock.advance(10 * SECOND - 1);
    expect((await f.me(tokens)).status).toBe(200);
    f.clock.advance(1);
    expect(await f.me(tokens)).toMatchObject({ status: 401, body: { code: 'token_revoked' } });
  });

  it('does not take a read that shows the token spent but the device unmoved for theft', async () => {
    const tokens = await f.register();
    const before = await f.table.get(deviceKey(tokens.id, tokens.device_id));
    const successor = (await f.refresh(tokens)).body;
    await f.table.put(before);
    expect((await f.refresh(tokens)).body).toEqual(successor);
  });

  it('does not bring back a device that signs out during its refresh', async () => {
    const tokens = await f.register();
    const held = f.hold(({ operation }) => operation === 'TransactWriteItems');
    const refreshing = f.refresh(tokens);
    await held.reached;
    await f.call('POST /auth/logout', { token: tokens.access_token });
    held.release();
    expect((await refreshing).status).toBe(401);
  });

  it('gives no live token to a refresh that overlaps signing out everywhere', async () => {
    const tokens = await f.register();
    const held = f.hold(({ operation }) => operation === 'TransactWriteItems');
    const refreshing = f.refresh(tokens);
    await held.reached;
    await f.call('POST /auth/logout-all', { token: tokens.access_token });
    held.release();
    await f.expectEnded((await refreshing).body);
  });
});

describe('theft, with lagging reads and conflicts', () => {
  it('signs out every device when a spent token returns after the window, and reports it once', async () => {
    const stolen = await f.register({ device_id: 'phone' });
    const laptop = await f.login(stolen.email);
    const bystander = await f.register();
    const successor = (await f.refresh(stolen)).body;
    f.clock.advance(10 * SECOND);
    const replies = await times(5, () => f.refresh(stolen));
    expect(statuses(replies)).toEqual(Array(5).fill(401));
    expect(replies.map(({ body }) => body.code)).toContain('token_reused');
    await f.expectEnded(successor, laptop);
    expect((await f.me(bystander)).status).toBe(200);
    expect(thefts()).toMatchObject([{ level: 'warn', user: stolen.id, device: 'phone', TokenReuse: 1 }]);
    expect(JSON.stringify(f.log.lines)).not.toContain(stolen.refresh_token.split('.')[2]);
  });

  it('detects it inside the window once the successor is spent', async () => {
    const stolen = await f.register();
    const newest = (await f.refresh((await f.refresh(stolen)).body)).body;
    expect((await f.refresh(stolen)).body.code).toBe('token_reused');
    await f.expectEnded(newest);
  });

  it('does not let the stolen token sign the user out a second time', async () => {
    const stolen = await f.register({ device_id: 'phone' });
    await f.refresh(stolen);
    f.clock.advance(11 * SECOND);
    await f.refresh(stolen);
    const again = await f.login(stolen.email, { device_id: 'phone' });
    expect((await f.refresh(stolen)).body.code).toBe('token_revoked');
    expect((await f.me(again)).status).toBe(200);
  });

  it('can be narrowed to the device', async () => {
    const narrow = f.instance({ reuseRevokes: 'device' });
    const stolen = await narrow.register();
    const laptop = await narrow.login(stolen.email);
    const successor = (await narrow.refresh(stolen)).body;
    f.clock.advance(11 * SECOND);
    expect((await narrow.refresh(stolen)).body.code).toBe('token_reused');
    await narrow.expectEnded(successor);
    expect((await narrow.me(laptop)).status).toBe(200);
  });

  it('allows no repeat with a grace of 0, even where the clock is behind', async () => {
    const tokens = await f.register();
    const behind = f.instance({ graceSeconds: 0 }, { clock: { ...f.clock, now: () => f.clock.now() - 2 * SECOND } });
    await f.instance({ graceSeconds: 0 }).refresh(tokens);
    expect((await behind.me(tokens)).status).toBe(401);
    expect((await behind.refresh(tokens)).body.code).toBe('token_reused');
  });
});

describe('signing out, with lagging reads and conflicts', () => {
  it('ends one device and leaves the others', async () => {
    const phone = await f.register({ device_id: 'phone' });
    const laptop = await f.login(phone.email, { device_id: 'laptop' });
    const tablet = await f.login(phone.email, { device_id: 'tablet' });
    expect((await f.call('POST /auth/logout', { token: phone.access_token })).status).toBe(204);
    expect((await f.call('DELETE /auth/devices/tablet', { token: laptop.access_token })).status).toBe(204);
    await f.expectEnded(phone, tablet);
    expect(await deviceIds(laptop)).toEqual(['laptop']);
  });

  it("cannot end another user's device", async () => {
    const [owner, stranger] = [await f.register({ device_id: 'phone' }), await f.register()];
    expect((await f.call('DELETE /auth/devices/phone', { token: stranger.access_token })).status).toBe(404);
    expect((await f.me(owner)).status).toBe(200);
  });

  it('ends the newest tokens of a device that has refreshed twice', async () => {
    const phone = await f.register();
    const laptop = await f.login(phone.email);
    const newest = (await f.refresh((await f.refresh(phone)).body)).body;
    await f.call('POST /auth/logout-all', { token: laptop.access_token });
    await f.expectEnded(newest, laptop, phone);
  });

  it('lists several pages of devices, and ends every one', async () => {
    const { email, ...first } = await f.register({ device_id: 'a' }, { headers: { 'user-agent': 'curl/8' } });
    const others = await times(24, (index) => f.login(email, { device_id: `d${index}` }));
    const page = (query) => f.call(`GET /auth/devices?${query}`, { token: first.access_token });
    const one = v.parse(devicesResponse, (await page('')).body);
    const two = (await page(`cursor=${one.next_cursor}`)).body;
    expect([one.items.length, two.items.length, two.next_cursor]).toEqual([20, 5, null]);
    expect(one.items.filter(({ current }) => current)).toMatchObject([{ device_id: 'a', user_agent: 'curl/8' }]);

    await f.call('POST /auth/logout-all', { token: first.access_token });
    await f.expectEnded(first, ...others);
    expect(await deviceIds(await f.login(email, { device_id: 'z' }))).toEqual(['z']);
  });

  it('tells old tokens from new ones issued in the same instant', async () => {
    const old = await f.register({ device_id: 'phone' });
    await f.call('POST /auth/logout-all', { token: old.access_token });
    const fresh = await f.login(old.email, { device_id: 'laptop' });
    await f.expectEnded(old);
    expect((await f.me(fresh)).status).toBe(200);
  });

  it('makes the same calls for 1,000 devices as for one', async () => {
    f.dynamo.intercept = undefined;
    async function callsFor(devices: number) {
      const tokens = await f.register();
      const device = await f.table.get(deviceKey(tokens.id, tokens.device_id));
      const copy = (_, index) => ({ ...device, ...deviceKey(tokens.id, `d${index}`), id: `d${index}` });
      await f.table.putMany(Array.from({ length: devices - 1 }, copy));
      const recorder = recordCalls();
      f.dynamo.intercept = recorder;
      await f.call('POST /auth/logout-all', { token: tokens.access_token });
      f.dynamo.intercept = undefined;
      expect(await deviceIds(await f.login(tokens.email, { device_id: 'new' }))).toEqual(['new']);
      return recorder.operations();
    }
    expect(await callsFor(1)).toEqual(['BatchGetItem', 'BatchGetItem', 'TransactWriteItems']);
    expect(await callsFor(1000)).toEqual(['BatchGetItem', 'BatchGetItem', 'TransactWriteItems']);
  });
});

describe('expiry, with lagging reads and conflicts', () => {
  it('stores each token with a TTL in epoch seconds, and refuses it once that has passed', async () => {
    const tokens = await f.register({ device_id: 'phone' });
    expect((await f.me(tokens)).status).toBe(200);
    for (const kind of ['access', 'refresh']) {
      const { jti, exp } = decodeJwt(tokens[`${kind}_token`]);
      const item = await f.table.get(tokenKey(tokens.id, jti));
      expect(item).toMatchObject({ jti, user: tokens.id, device: 'phone', kind, state: 'active', expires_at: exp });
      await f.table.put({ ...item, expires_at: Math.floor(f.clock.now() / 1000) });
    }
    await f.expectEnded(tokens);
  });

  it('gives an expired token no leeway', async () => {
    const tokens = await f.register();
    f.clock.advance(899 * SECOND);
    expect((await f.me(tokens)).status).toBe(200);
    f.clock.advance(SECOND);
    expect((await f.me(tokens)).body.code).toBe('token_expired');
    expect((await f.instance().me(tokens)).body.code).toBe('token_expired');
  });

  it('neither accepts nor lists an expired device that is still in the table', async () => {
    const old = await f.register({ device_id: 'old' });
    f.clock.advance(30 * DAY);
    expect(await f.table.get(deviceKey(old.id, 'old'))).toBeDefined();
    await f.expectEnded(old);
    expect(await deviceIds(await f.login(old.email, { device_id: 'new' }))).toEqual(['new']);
  });

  it('leaves only accounts and keys once TTL has run', async () => {
    const tokens = await f.register();
    await f.tryLogin(tokens.email, `not ${PASSWORD}`);
    await f.call(`POST /admin/users/${tokens.id}/reset-token`, { token: (await f.admin()).access_token });
    f.clock.advance(DAY);
    await f.dynamo.expire();
    expect((await f.refresh(tokens)).status).toBe(200);
    f.clock.advance(91 * DAY);
    await f.dynamo.expire();
    f.dynamo.intercept = undefined;
    const lasting = ({ pk, sk }) => /^(keys#|directory#|admins$)/.test(pk.S) || /^(profile|login)$/.test(sk.S);
    expect((await f.scan()).filter((item) => !lasting(item))).toEqual([]);
  });
});
