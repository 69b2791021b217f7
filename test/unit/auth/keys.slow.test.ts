import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import * as v from 'valibot';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { keysResponse } from '../../../shared/api/admin.ts';
import { jwksResponse } from '../../../shared/api/oauth.ts';
import { StoreUnavailable } from '../../../shared/dynamo/errors.ts';
import { authFixture, DAY, type Fixture, ISSUER, PASSWORD, SECOND, times } from './fixture.ts';

let f: Fixture;
beforeEach(async () => {
  f = await authFixture({ keyRotationSeconds: 86_400, refreshSeconds: 3 * 86_400 });
  f.injectFaults(1);
});
afterEach(() => f.close());

const kidOf = (tokens) => decodeProtectedHeader(tokens.access_token).kid;
const jwks = async () => (await f.call('GET /.well-known/jwks.json')).body;
const published = async () => (await jwks()).keys.map(({ kid }) => kid);
const retire = (kid, admin) => f.call(`DELETE /admin/keys/${kid}`, { token: admin.access_token });

async function keyIn(state: string, admin) {
  const { body } = await f.call('GET /admin/keys', { token: admin.access_token });
  return v.parse(keysResponse, body).items.find((key) => key.state === state).kid;
}

describe('rotating by hand', () => {
  const rotate = (admin) => f.call('POST /admin/keys/rotate', { token: admin.access_token });

  it('signs with the standby key from then on, which every function knows, and signs nobody out', async () => {
    let admin = await f.admin();
    const [first, other] = [admin, f.instance()];
    for (let round = 0; round < 3; round++) {
      const standby = await keyIn('standby', admin);
      const startedAt = f.clock.now();
      await other.me(admin);
      const { items } = v.parse(keysResponse, (await rotate(admin)).body);
      expect(items.find(({ state }) => state === 'active').kid).toBe(standby);
      // A function that read the keys just before the standby was made would still refuse it.
      expect(f.clock.now() - startedAt).toBeGreaterThan(3 * SECOND);
      admin = (await other.refresh(round ? admin : await f.login(admin.email))).body;
      expect(kidOf(admin)).toBe(standby);
    }
    expect((await f.me(first)).status).toBe(200);
  });

  it('waits until no function has the earlier keys in memory', async () => {
    const [admin, other] = [await f.admin(), f.instance()];
    const standby = await keyIn('standby', admin);
    const user = (await other.refresh(await f.register())).body;
    f.clock.advance(60 * SECOND);
    await other.me(user);
    await rotate(admin);
    expect(kidOf((await other.refresh(user)).body)).toBe(standby);
  });

  it('is done once for a double click, and stops at 30 keys', async () => {
    const admin = await f.admin();
    await times(2, () => rotate(admin));
    expect(await published()).toHaveLength(3);
    const ring = await f.table.get({ pk: 'keys#public', sk: 'ring' });
    const more = Array.from({ length: 27 }, (_, at) => ({ ...ring.keys[0], kid: `old${at}` }));
    await f.table.put({ ...ring, keys: [...ring.keys, ...more] });
    expect((await rotate(admin)).body.code).toBe('too_many_keys');
  });
});

describe('signing keys', () => {
  it('are made once when several functions start together', async () => {
    const all = await times(3, () => f.instance().register());
    expect(new Set(all.map(kidOf)).size).toBe(1);
    expect(await published()).toHaveLength(2);
    for (const tokens of all) expect((await f.me(tokens)).status).toBe(200);
  });

  it('are published before they sign, so a key set fetched before a rotation still verifies', async () => {
    const early = await jwks();
    expect(v.parse(jwksResponse, early)).toEqual(early);
    const before = await f.register();
    f.clock.advance(DAY);
    const after = (await f.refresh(before)).body;
    expect(kidOf(after)).not.toBe(kidOf(before));
    const options = { issuer: ISSUER, audience: ISSUER, currentDate: new Date(f.clock.now()) };
    await expect(jwtVerify(after.access_token, createLocalJWKSet(early), options)).resolves.toBeDefined();
  });

  it('rotate once under several functions, with no failed request', async () => {
    const { email } = await f.register();
    f.clock.advance(DAY - SECOND);
    const before = await f.login(email);
    const verifier = f.verifier();
    await verifier(`Bearer ${before.access_token}`);
    f.clock.advance(SECOND);
    const after = await times(3, () => f.instance().login(email));
    for (const tokens of [...after, before]) await verifier(`Bearer ${tokens.access_token}`);
    expect(new Set([before, ...after].map(kidOf)).size).toBe(2);
    expect(await published()).toHaveLength(3);
    expect(await f.table.list({ pk: 'keys#private' })).toHaveLength(2);
  });

  it('stay published until their last token expires, even one from a longer setting', async () => {
    const { email } = await f.register();
    const long = await f.instance({ refreshSeconds: 10 * 86_400 }).login(email);
    f.clock.advance(DAY);
    await f.login(email);
    f.clock.advance(8 * DAY);
    await f.login(email);
    expect((await f.refresh(long)).status).toBe(200);
    f.clock.advance(3 * DAY);
    expect(await published()).not.toContain(kidOf(long));
  });

  it('stop at once when retired, in functions that have them in memory too', async () => {
    const admin = await f.admin();
    const other = f.instance();
    const tokens = await other.register();
    expect((await other.me(tokens)).status).toBe(200);
    const standby = await keyIn('standby', admin);
    expect((await retire(kidOf(tokens), admin)).status).toBe(204);

    await other.expectEnded(tokens);
    expect(await published()).not.toContain(kidOf(tokens));
    const fresh = await other.login(tokens.email);
    expect(kidOf(fresh)).toBe(standby);
    expect((await f.me(fresh)).status).toBe(200);
  });

  it('can be retired while standby or previous, without touching the active one', async () => {
    const old = await f.admin();
    f.clock.advance(DAY);
    const admin = await f.login(old.email);
    const standby = await keyIn('standby', admin);
    expect((await retire(standby, admin)).status).toBe(204);
    expect((await retire(await keyIn('previous', admin), admin)).status).toBe(204);
    expect((await retire(standby, admin)).status).toBe(404);
    expect(await published()).toEqual([kidOf(admin), await keyIn('standby', admin)]);
    expect((await f.refresh(old)).status).toBe(401);
  });

  it('are replaced if the secret is, and earlier tokens still work', async () => {
    const before = await f.register();
    const changed = f.instance({}, { loadSecret: async () => 'another secret' });
    const after = await changed.login(before.email);
    for (const tokens of [before, after]) expect((await changed.me(tokens)).status).toBe(200);
  });

  it('need the secret only to sign, and spend no token while it cannot be read', async () => {
    const tokens = await f.register();
    const cut = f.instance({}, { loadSecret: () => Promise.reject(new StoreUnavailable('no secret')) });
    expect((await cut.me(tokens)).status).toBe(200);
    expect((await cut.refresh(tokens)).status).toBe(503);
    const json = { email: f.newEmail(), password: PASSWORD };
    expect((await cut.call('POST /auth/register', { json })).status).toBe(503);
    f.clock.advance(60 * SECOND);
    expect((await f.refresh(tokens)).status).toBe(200);
    await f.register(json);
  });
});
