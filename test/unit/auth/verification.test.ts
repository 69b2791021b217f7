import { decodeJwt, decodeProtectedHeader, generateKeyPair, importJWK, SignJWT } from 'jose';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { privateKeyKey } from '../../../functions/auth/items.ts';
import type { Tokens } from '../../../shared/api/auth.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { unseal } from '../../../shared/sealing.ts';
import { recordCalls, tableDown } from '../../support/faults.ts';
import { authFixture, type Fixture, SECOND, times } from './fixture.ts';

let f: Fixture;
let tokens: Tokens & { id: string };
let ownKey: CryptoKey;
let otherKey: CryptoKey;
beforeAll(async () => {
  f = await authFixture();
  tokens = await f.register();
  const { kid } = decodeProtectedHeader(tokens.access_token);
  const { sealed } = await f.table.get(privateKeyKey(kid));
  ownKey = await importJWK(JSON.parse(unseal(sealed, 'the sealing secret', kid)), 'RS256');
  otherKey = (await generateKeyPair('RS256')).privateKey;
});
afterAll(() => f.close());
afterEach(() => {
  f.dynamo.intercept = undefined;
});

/** The live access token, signed again with some changes. */
const altered = (header = {}, claims = {}, key = ownKey) =>
  new SignJWT({ ...decodeJwt(tokens.access_token), ...claims })
    .setProtectedHeader({ ...decodeProtectedHeader(tokens.access_token), ...header })
    .sign(key);
const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

function record() {
  const recorder = recordCalls();
  f.dynamo.intercept = recorder;
  return recorder;
}

describe('a bearer token', () => {
  it('is accepted when signed again unchanged, so each refusal below is due to its change', async () => {
    expect((await f.call('GET /auth/me', { token: await altered({}, { extra: 1 }) })).status).toBe(200);
  });

  it.each([
    ['another key', () => altered({}, {}, otherKey)],
    ['HS256', () => altered({ alg: 'HS256' }, {}, new Uint8Array(32))],
    ['no signature', () => `${encode({ alg: 'none', typ: 'at+jwt' })}.${tokens.access_token.split('.')[1]}.`],
    ['a plain typ', () => altered({ typ: 'JWT' })],
    ['no kid', () => altered({ kid: undefined })],
    ['an unknown kid', () => altered({ kid: 'unknown' })],
    ['another issuer', () => altered({}, { iss: 'https://other.example' })],
    ['another audience', () => altered({}, { aud: 'https://other.example' })],
    ['no expiry', () => altered({}, { exp: undefined })],
    ['a start in the future', () => altered({}, { nbf: f.clock.now() / 1000 + 60 })],
    ['a subject too long for a key', () => altered({}, { sub: 'x'.repeat(200) })],
    ['a jti that is no string', () => altered({}, { jti: {} })],
    ['a refresh token', () => tokens.refresh_token],
    ['a padded signature', () => `${tokens.access_token}==`],
    ['spare bits set', () => tokens.access_token.replace(/.$/, (last) => String.fromCharCode(last.charCodeAt(0) + 1))],
    ['null for its parts', () => `${encode(null)}.${encode(null)}.AAAA`],
    ['no structure', () => 'nonsense'],
  ])('is refused with %s, and the cause is in both header and body', async (_, make) => {
    const token = await make();
    for (const instance of [f, f.instance()]) {
      const { status, body, headers } = await instance.call('GET /auth/me', { token });
      expect([status, body.code]).toEqual([401, 'invalid_token']);
      expect(headers.get('www-authenticate')).toBe(`Bearer error="invalid_token", error_description="${body.detail}"`);
    }
  });

  it('is refused if it has no item, however well it is signed', async () => {
    expect((await f.call('GET /auth/me', { token: await altered({}, { jti: 'never-issued' }) })).status).toBe(401);
  });

  it('cannot be an access token where a refresh token is due', async () => {
    await f.me(tokens);
    expect((await f.refresh({ refresh_token: tokens.access_token })).body.code).toBe('invalid_token');
  });

  it.each([undefined, '', 'Bearer', 'Basic YTpi'])('is asked for without an error code, given %j', async (header) => {
    await expect(f.verifier()(header)).rejects.toMatchObject({
      status: 401,
      code: 'missing_token',
      headers: { 'www-authenticate': 'Bearer realm="freshet"' },
    });
  });

  it.each(['bearer ', 'BEARER ', 'Bearer   '])('may follow %j', async (scheme) => {
    await expect(f.verifier()(scheme + tokens.access_token)).resolves.toMatchObject({ id: tokens.id });
  });

  it('is accepted by a verifier whose clock is two seconds behind', async () => {
    const behind = f.verifier({ clock: { ...f.clock, now: () => f.clock.now() - 2 * SECOND } });
    await expect(behind(`Bearer ${(await f.register()).access_token}`)).resolves.toBeDefined();
  });
});

describe('the tokens table', () => {
  it('is read once per request, its keys once a second, and only where a verifier may read', async () => {
    const recorder = record();
    const authenticate = f.verifier();
    for (const pause of [0, 999, 1]) {
      f.clock.advance(pause);
      await authenticate(`Bearer ${tokens.access_token}`);
    }
    expect(recorder.operations()).toEqual(Array(3).fill('BatchGetItem'));
    const reads = recorder.calls.map(({ input }) => input.RequestItems.tokens);
    expect(reads.map(({ ConsistentRead }) => ConsistentRead)).toEqual([true, true, true]);
    const user = `user#${tokens.id}`;
    expect(reads.map(({ Keys }) => [...new Set(Keys.map(({ pk }) => pk.S))])).toEqual([
      ['keys#public', user],
      [user],
      ['keys#public', user],
    ]);
  });

  it('is not read for a bad signature under a known key', async () => {
    await f.me(tokens);
    const recorder = record();
    await f.call('GET /auth/me', { token: await altered({}, {}, otherKey) });
    expect(recorder.operations()).toEqual([]);
  });

  it('is read once in a few seconds for any number of unknown kids', async () => {
    const unknown = await times(30, (index) => altered({ kid: `kid${index}` }));
    const cold = f.instance();
    const recorder = record();
    await Promise.all(unknown.map((token) => cold.call('GET /auth/me', { token })));
    for (const token of unknown) await cold.call('GET /auth/me', { token });
    expect(recorder.operations()).toHaveLength(1);
    f.clock.advance(5 * SECOND);
    for (const token of unknown) await cold.call('GET /auth/me', { token });
    expect(recorder.operations()).toHaveLength(2);
  });

  it('gives 503 and never access while it is down, and recovers', async () => {
    const cold = f.instance();
    await f.me(tokens);
    f.dynamo.intercept = tableDown('tokens');
    for (const reply of [await f.me(tokens), await cold.me(tokens), await f.refresh(tokens)]) {
      expect([reply.status, reply.headers.get('retry-after')]).toEqual([503, '1']);
    }
    const outsideHono = await f
      .verifier()(`Bearer ${tokens.access_token}`)
      .catch((error) => error);
    expect([outsideHono instanceof Problem, outsideHono.status]).toEqual([true, 503]);
    f.dynamo.intercept = undefined;
    expect((await cold.me(tokens)).status).toBe(200);
  });

  it('keeps no secret where a verifier may read, and none in the clear anywhere', async () => {
    const token = (await f.admin()).access_token;
    const { client_secret } = (await f.call('POST /admin/clients', { token, json: { name: 'ci', role: 'author' } }))
      .body;
    const { reset_token } = (await f.call(`POST /admin/users/${tokens.id}/reset-token`, { token })).body;
    const items = await f.scan();
    const readable = items.filter(({ pk }) => /^user#|^keys#public$/.test(pk.S));
    expect(JSON.stringify(readable)).not.toMatch(/"(hash|salt|digest|sealed)"/);
    const everything = JSON.stringify([items, f.log.lines]);
    for (const secret of [client_secret, reset_token, 'correct horse', tokens.refresh_token, '"d"', '\\"d\\"']) {
      expect(everything).not.toContain(secret);
    }
  });
});
