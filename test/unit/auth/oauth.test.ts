import * as v from 'valibot';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { clientsResponse, newClientResponse } from '../../../shared/api/admin.ts';
import { discoveryResponse, introspectionResponse } from '../../../shared/api/oauth.ts';
import { tableDown } from '../../support/faults.ts';
import { authFixture, type Fixture, ISSUER, PASSWORD, SECOND } from './fixture.ts';

let f: Fixture;
let token: string;
let client: Record<string, string>;
let seed = 0;
beforeAll(async () => {
  f = await authFixture();
  token = (await f.admin()).access_token;
  client = await newClient();
});
afterAll(() => f.close());
beforeEach(() => f.injectFaults(++seed));

async function newClient() {
  const { body } = await f.call('POST /admin/clients', { token, json: { name: 'Importer', role: 'author' } });
  const { client_id, client_secret } = v.parse(newClientResponse, body);
  return { client_id, client_secret };
}

const basic = (id, secret) => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` });
const grant = (form, headers?) => f.call('POST /oauth/token', { form, headers });
const clientTokens = async (credentials) => (await grant({ grant_type: 'client_credentials', ...credentials })).body;
const revoke = (token, credentials = {}) => f.call('POST /oauth/revoke', { form: { token, ...credentials } });

async function introspect(token) {
  const { body } = await f.call('POST /oauth/introspect', { form: { token, ...client } });
  expect(v.parse(introspectionResponse, body)).toEqual(body);
  return body;
}

describe('discovery', () => {
  it('names endpoints that exist', async () => {
    const { body } = await f.call('GET /.well-known/oauth-authorization-server');
    const { issuer, jwks_uri, ...rest } = v.parse(discoveryResponse, body);
    expect(issuer).toBe(ISSUER);
    expect((await f.call(`GET ${jwks_uri}`)).status).toBe(200);
    for (const url of [rest.token_endpoint, rest.revocation_endpoint, rest.introspection_endpoint]) {
      expect((await f.call(`POST ${url}`)).body.error).toBe('invalid_request');
    }
    expect((await f.call('GET /.well-known/openid-configuration')).body).toEqual(body);
  });
});

describe('the token endpoint', () => {
  it('refreshes under the same rules as /auth/refresh', async () => {
    const { refresh_token } = await f.register();
    const form = { grant_type: 'refresh_token', client_id: 'freshet', refresh_token };
    const { body } = await grant(form);
    expect((await f.me(body)).status).toBe(200);
    f.clock.advance(11 * SECOND);
    expect(await grant(form)).toMatchObject({ status: 400, body: { error: 'invalid_grant' } });
    await f.expectEnded(body);
  });

  it('gives a client an access token with its role, and no refresh token', async () => {
    const { body } = await grant({ grant_type: 'client_credentials' }, basic(client.client_id, client.client_secret));
    expect(body).toEqual({ access_token: expect.any(String), token_type: 'Bearer', expires_in: 900 });
    expect((await f.me(body)).body).toEqual({
      email_verified: false,
      data: {},
      mfa: false,
      has_password: false,
      id: client.client_id,
      email: null,
      name: 'Importer',
      role: 'author',
      roles: [],
    });
    const own = { token: body.access_token };
    expect((await f.call('GET /auth/devices', own)).body.items).toEqual([]);
    expect((await f.call('DELETE /auth/me', { ...own, json: { password: PASSWORD } })).body.code).toBe('not_a_user');
    await f.call('POST /auth/logout', own);
    expect((await f.me(body)).status).toBe(401);
    expect((await f.me(await clientTokens(client))).status).toBe(200);
  });

  it.each([
    ['grant_type=password&username=a&password=b', 400, 'unsupported_grant_type'],
    ['grant_type=', 400, 'invalid_request'],
    ['grant_type=refresh_token', 400, 'invalid_request'],
    ['grant_type=refresh_token&refresh_token=a&refresh_token=b', 400, 'invalid_request'],
    ['grant_type=refresh_token&refresh_token=%ff', 400, 'invalid_grant'],
    ['grant_type=refresh_token&refresh_token=a&scope=read', 400, 'invalid_scope'],
    ['grant_type=refresh_token&refresh_token=a&client_id=other', 401, 'invalid_client'],
    ['grant_type=client_credentials', 401, 'invalid_client'],
    ['grant_type=client_credentials&client_id=freshet', 401, 'invalid_client'],
    [`grant_type=client_credentials&client_secret=a&client_id=${'x'.repeat(3000)}`, 401, 'invalid_client'],
  ])('answers a bad request in the form of RFC 6749 (case %#)', async (form, status, error) => {
    const reply = await grant(form);
    expect([reply.status, reply.body]).toEqual([status, { error, error_description: expect.any(String) }]);
  });

  it("refuses a wrong secret, a user's password, and credentials sent twice", async () => {
    const form = { grant_type: 'client_credentials' };
    const user = await f.register();
    for (const headers of [basic(client.client_id, 'wrong'), basic(user.id, PASSWORD), basic('%', '%')]) {
      const reply = await grant(form, headers);
      expect([reply.status, reply.headers.get('www-authenticate')]).toEqual([401, 'Basic realm="freshet"']);
    }
    const twice = await grant({ ...form, ...client }, basic(client.client_id, client.client_secret));
    expect(twice.body.error).toBe('invalid_request');
  });
});

describe('clients', () => {
  it('are listed without secrets, apart from users, and lose everything when deleted', async () => {
    const doomed = await newClient();
    const tokens = await clientTokens(doomed);
    const list = async (what) => (await f.call(`GET /admin/${what}`, { token })).body;
    const listed = await list('clients');
    expect(v.parse(clientsResponse, listed)).toEqual(listed);
    expect(JSON.stringify(listed)).toContain(doomed.client_id);
    expect(JSON.stringify(await list('users'))).not.toContain(doomed.client_id);

    expect((await f.call(`DELETE /admin/clients/${doomed.client_id}`, { token })).status).toBe(204);
    expect((await f.me(tokens)).status).toBe(401);
    expect((await clientTokens(doomed)).error).toBe('invalid_client');
    f.dynamo.intercept = undefined;
    expect(JSON.stringify(await f.scan())).not.toContain(doomed.client_id);
  });

  it('are not a way to delete a user', async () => {
    expect((await f.call(`DELETE /admin/clients/${(await f.register()).id}`, { token })).status).toBe(404);
  });
});

describe('revocation', () => {
  it('ends an access token alone, and a refresh token with its device', async () => {
    const first = await f.register();
    const other = await f.login(first.email);
    expect((await revoke(first.access_token)).status).toBe(200);
    expect((await f.me(first)).status).toBe(401);
    const second = (await f.refresh(first)).body;
    expect([(await f.me(first)).status, (await f.me(second)).status]).toEqual([401, 200]);
    await revoke(second.refresh_token, { token_type_hint: 'access_token' });
    await f.expectEnded(second);
    expect((await f.me(other)).status).toBe(200);
  });

  it("answers 200 to a token that is no good, and leaves the device's next sign-in alone", async () => {
    const old = await f.register({ device_id: 'phone' });
    const current = await f.login(old.email, { device_id: 'phone' });
    for (const dead of ['nonsense', old.refresh_token]) expect((await revoke(dead)).status).toBe(200);
    expect((await f.me(current)).status).toBe(200);
  });

  it("takes a client's token only from that client", async () => {
    const tokens = await clientTokens(client);
    for (const other of [{}, await newClient()]) {
      expect((await revoke(tokens.access_token, other)).body.error).toBe('unauthorized_client');
    }
    expect((await f.me(tokens)).status).toBe(200);
    await revoke(tokens.access_token, client);
    expect((await f.me(tokens)).status).toBe(401);
  });
});

describe('introspection', () => {
  it('describes live tokens, and calls a spent one inactive without taking it for theft', async () => {
    const tokens = await f.register();
    const live = { active: true, sub: tokens.id, role: 'reader', client_id: 'freshet' };
    expect(await introspect(tokens.access_token)).toMatchObject({ ...live, token_type: 'Bearer' });
    expect(await introspect(tokens.refresh_token)).toMatchObject({ ...live, token_type: 'refresh_token' });
    const next = (await f.refresh(tokens)).body;
    f.clock.advance(11 * SECOND);
    for (const dead of [tokens.access_token, tokens.refresh_token, 'nonsense']) {
      expect(await introspect(dead)).toEqual({ active: false });
    }
    expect((await f.me(next)).status).toBe(200);
  });

  it('is for clients with a secret only', async () => {
    const { status, body } = await f.call('POST /oauth/introspect', { form: { token, client_id: 'freshet' }, token });
    expect([status, body.error]).toEqual([401, 'invalid_client']);
  });
});

it('answers 503, and neither "revoked" nor "inactive", while the table is down', async () => {
  f.dynamo.intercept = tableDown('tokens');
  for (const reply of [await revoke(token), await f.call('POST /oauth/introspect', { form: { token, ...client } })]) {
    expect(reply).toMatchObject({ status: 503, body: { error: 'temporarily_unavailable' } });
    expect(reply.headers.get('retry-after')).toBe('1');
  }
});
