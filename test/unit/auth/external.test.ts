import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterEach, expect, test, vi } from 'vitest';
import { createExternalAuthenticate } from '../../../shared/auth/external.ts';
import { testLog } from '../../support/log.ts';

const issuer = 'https://provider.invalid/pool/';
const { publicKey, privateKey } = await generateKeyPair('ES256');
const stranger = await generateKeyPair('ES256');
const jwks = { keys: [{ ...(await exportJWK(publicKey)), kid: 'one' }] };

afterEach(() => vi.unstubAllGlobals());

function verifier(rolesClaim?: string, found = { issuer, jwks_uri: `${issuer}keys` }) {
  const documents = { [`${issuer}.well-known/openid-configuration`]: found, [`${issuer}keys`]: jwks };
  const fetch = vi.fn(async (url) => Response.json(documents[url]));
  vi.stubGlobal('fetch', fetch);
  const log = testLog();
  return { fetch, log, verify: createExternalAuthenticate({ issuer, audiences: ['shop'], rolesClaim }, log) };
}

const usual = { iss: issuer, sub: 'auth0|7', aud: ['shop', 'other'], exp: Math.floor(Date.now() / 1000) + 600 };
const bearer = async (claims = {}, key = privateKey, alg = 'ES256') =>
  `Bearer ${await new SignJWT({ ...usual, ...claims }).setProtectedHeader({ alg, kid: 'one' }).sign(key)}`;

test.each([
  ['cognito:groups', { aud: undefined, client_id: 'shop', 'cognito:groups': ['author', 'support'] }],
  ['https://shop.example/roles', { 'https://shop.example/roles': ['author', 'support'] }],
  ['scope', { scope: 'author support' }],
])('roles come from the claim %s, and the keys are fetched once', async (rolesClaim, claims) => {
  const { verify, fetch } = verifier(rolesClaim);
  await verify(await bearer(claims));
  expect(await verify(await bearer(claims))).toMatchObject({
    id: 'auth0|7',
    role: 'author',
    roles: ['author', 'support'],
  });
  expect(fetch).toHaveBeenCalledTimes(2);
});

test.each([
  ['role', 'billing admin', { role: 'reader', roles: ['billing admin'] }],
  ['scp', 'billing admin', { role: 'admin', roles: ['billing', 'admin'] }],
])('the claim %s is split only if it is a scope', async (claim, value, expected) => {
  expect(await verifier(claim).verify(await bearer({ [claim]: value }))).toMatchObject(expected);
});

test.each([
  ["Google's issuer with no scheme", { iss: 'provider.invalid/pool/' }],
  ["an app's own claim named events", { events: ['concert'] }],
  ["Clerk's azp and no aud", { aud: undefined, azp: 'shop' }],
])('a token with %s is accepted', async (_, claims) => {
  expect((await verifier().verify(await bearer(claims))).id).toBe('auth0|7');
});

test.each([
  [{ events: { 'http://schemas.openid.net/event/backchannel-logout': {} } }, 'not an access token'],
  [{ iss: 'https://provider.invalid/other/' }, 'auth.external.issuer'],
  [{ aud: undefined, azp: 'https://app.example' }, 'azp claim is not in auth.external.audience'],
  [{ aud: 'other', azp: 'shop' }, 'aud claim is not in auth.external.audience'],
])('a token with %j is refused with the cause', async (claims, cause) => {
  await expect(verifier().verify(await bearer(claims))).rejects.toThrow(cause);
});

test("Entra's issuer for all tenants is refused, and the setting named", async () => {
  const { verify, log } = verifier(undefined, { issuer: 'https://provider.invalid/{tenantid}/v2.0', jwks_uri: '' });
  await expect(verify(await bearer())).rejects.toThrow('auth.external.issuer');
  expect(log.lines[0].error.message).toContain('auth.external.issuer must name one tenant');
});

test.each([
  [{ name: 'jo@example.com', username: 'jo' }, /^jo$/],
  [{ sub: 'jo@example.com', preferred_username: 'jo@example.com' }, /^User .{6}$/],
])('an address is no name (%#)', async (claims, name) => {
  expect((await verifier().verify(await bearer(claims))).name).toMatch(name);
});

test('with no rolesClaim everyone is a reader, and an address that is not verified is none', async () => {
  const token = await bearer({ roles: ['admin'], email: 'boss@example.com', email_verified: false });
  expect(await verifier().verify(token)).toMatchObject({ role: 'reader', roles: [], email: null });
});

test.each([
  ['another issuer', () => bearer({ iss: 'https://provider.invalid/other/' }), 'invalid_token'],
  ['another audience', () => bearer({ aud: 'other', client_id: 'shop' }), 'invalid_token'],
  ['no expiry', () => bearer({ exp: undefined }), 'invalid_token'],
  ['a past expiry', () => bearer({ exp: 1 }), 'token_expired'],
  ['another key', () => bearer({}, stranger.privateKey), 'invalid_token'],
  ['a shared secret', () => bearer({}, new Uint8Array(32), 'HS256'), 'invalid_token'],
  ['no signature', () => `Bearer ${new UnsecuredJWT(usual).encode()}`, 'invalid_token'],
  ['no form', () => 'Bearer opaque', 'invalid_token'],
])('a token with %s is refused', async (_, make, code) => {
  await expect(verifier().verify(await make())).rejects.toMatchObject({ status: 401, code });
});

test('a provider that is down is a 503 until it is back, and one with another name is logged', async () => {
  const { verify, fetch } = verifier();
  fetch.mockRejectedValueOnce(new TypeError('fetch failed'));
  await expect(verify(await bearer())).rejects.toMatchObject({ status: 503 });
  expect((await verify(await bearer())).id).toBe('auth0|7');

  const renamed = verifier(undefined, { issuer: 'https://provider.invalid/pool', jwks_uri: '' });
  await expect(renamed.verify(await bearer())).rejects.toMatchObject({ status: 503 });
  expect(renamed.log.lines[0].error.message).toBe('auth.external.issuer must be exactly https://provider.invalid/pool');
});
