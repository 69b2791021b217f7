import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import * as oauth from 'oauth4webapi';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { createAuthApp } from '../../functions/auth/app.ts';
import { DEFAULT_AUTH_SETTINGS } from '../../shared/auth/settings.ts';
import { recordCalls } from '../support/faults.ts';
import { startTestStack, type TestRequest, type TestStack } from '../support/stack.ts';

const PASSWORD = 'correct horse battery staple';

let stack: TestStack;
let adminToken: string;
beforeAll(async () => {
  stack = await startTestStack({ props: { auth: { failedLoginsPerAccount: { max: 2, window: '1h' } } } });
  adminToken = (await call('POST /auth/login', 200, { json: stack.admin })).access_token;
});
afterAll(() => stack?.stop());

/** Calls the edge, checks the status, and resolves to the JSON body. */
async function call(route: string, status: number, request: TestRequest = {}) {
  const [method, path] = route.split(' ');
  const response = await stack.edge(path, { method, ...request });
  const text = await response.text();
  expect(response.status, `${route}: ${text}`).toBe(status);
  return text ? JSON.parse(text) : undefined;
}

async function register(role?: string) {
  const email = `${randomUUID()}@example.com`;
  const tokens = await call('POST /auth/register', 201, { json: { email, password: PASSWORD, name: 'Ada' } });
  const { id } = await call('GET /auth/me', 200, { token: tokens.access_token });
  if (role) await call(`PATCH /admin/users/${id}`, 200, { token: adminToken, json: { role } });
  return { ...tokens, token: tokens.access_token, id, email };
}

describe('oauth4webapi', () => {
  it('discovers, refreshes, uses client credentials, validates, introspects and revokes', async () => {
    const http = { [oauth.allowInsecureRequests]: true };
    const issuer = new URL(stack.url);
    const discovered = await oauth.discoveryRequest(issuer, { algorithm: 'oauth2', ...http });
    const server = await oauth.processDiscoveryResponse(issuer, discovered);

    const json = { name: 'Service', role: 'author' };
    const { client_id, client_secret } = await call('POST /admin/clients', 201, { token: adminToken, json });
    const [app, service] = [{ client_id: 'freshet' }, { client_id }];
    const [basic, post] = [oauth.ClientSecretBasic(client_secret), oauth.ClientSecretPost(client_secret)];
    const refresh = async (token: string) =>
      oauth.processRefreshTokenResponse(
        server,
        app,
        await oauth.refreshTokenGrantRequest(server, app, oauth.None(), token, http),
      );
    const validate = (token: string) => {
      const request = new Request(stack.url, { headers: { authorization: `Bearer ${token}` } });
      return oauth.validateJwtAccessToken(server, request, stack.url, http);
    };
    const introspect = async (token: string) =>
      oauth.processIntrospectionResponse(
        server,
        service,
        await oauth.introspectionRequest(server, service, post, token, http),
      );

    const user = await register();
    const tokens = await refresh(user.refresh_token);
    expect(await validate(tokens.access_token)).toMatchObject({ sub: user.id, client_id: 'freshet' });
    await expect(validate(tokens.refresh_token)).rejects.toThrow();
    expect(await introspect(tokens.access_token)).toMatchObject({ active: true, sub: user.id, role: 'reader' });

    const granted = await oauth.clientCredentialsGrantRequest(server, service, basic, {}, http);
    const own = (await oauth.processClientCredentialsResponse(server, service, granted)).access_token;
    expect(await validate(own)).toMatchObject({ sub: client_id, client_id });

    await oauth.processRevocationResponse(
      await oauth.revocationRequest(server, app, oauth.None(), tokens.refresh_token, http),
    );
    await oauth.processRevocationResponse(await oauth.revocationRequest(server, service, basic, own, http));
    for (const token of [tokens.access_token, own]) expect(await introspect(token)).toEqual({ active: false });
    await expect(refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    await expect(
      oauth.protectedResourceRequest(own, 'GET', new URL('/auth/me', stack.url), undefined, undefined, http),
    ).rejects.toMatchObject({ cause: [{ scheme: 'bearer', parameters: { error: 'invalid_token' } }] });
  });
});

describe('a token that was signed out', () => {
  const PUBLIC =
    /^\/(oauth|\.well-known)\/|^\/auth\/(register|login|refresh|password-reset|forgot-password|verify-email|release-address|pages.*|mfa\/verify)$|\/(login|login\/start|callback)$/;

  it('is refused on every protected route of the auth function', async () => {
    const { token } = await register('admin');
    await call('GET /admin/users', 200, { token });
    await call('POST /auth/logout', 204, { token });
    const { routes } = createAuthApp({ settings: DEFAULT_AUTH_SETTINGS });
    const guarded = routes.filter(({ path }) => !PUBLIC.test(path));
    expect(guarded.length).toBeGreaterThan(15);
    for (const { method, path } of guarded) {
      expect((await call(`${method} ${path.replace(/:\w+/, 'x')}`, 401, { token })).code).toBe('token_revoked');
    }
  });

  it('is refused on every route of the content function that reads a token', async () => {
    const { token } = await register('admin');
    const { slug } = await call('POST /posts', 201, { token, json: { title: 'Mine', body: 'x', status: 'published' } });
    const comment = await call(`POST /posts/${slug}/comments`, 201, { token, json: { body: 'First' } });
    const reads = ['/me/posts', '/me/dashboard', '/posts', `/posts/${slug}`, `/posts/${slug}/comments`];
    for (const path of reads) await call(`GET ${path}`, 200, { token });
    await call('POST /auth/logout', 204, { token });
    for (const route of [
      ...reads.map((path) => `GET ${path}`),
      'POST /posts',
      `PATCH /posts/${slug}`,
      `DELETE /posts/${slug}`,
      `POST /posts/${slug}/comments`,
      `DELETE /posts/${slug}/comments/${comment.id}`,
      'GET /admin/posts',
      'POST /admin/cache/purge',
      'GET /admin/cache/entry?url=/posts',
      'GET /admin/cache/stats',
    ]) {
      expect((await call(route, 401, { token })).code).toBe('token_revoked');
    }
  });
});

describe('accounts', () => {
  it('cost each function one read of the tokens table per request', async () => {
    const { token } = await register('author');
    const recorder = recordCalls();
    stack.dynamo.intercept = recorder;
    await call('GET /auth/me', 200, { token });
    await call('GET /me/posts', 200, { token });
    stack.dynamo.intercept = undefined;
    expect(recorder.operations(stack.tables.tokens)).toEqual(['BatchGetItem', 'BatchGetItem']);
  });

  it('leave their posts and comments readable when they are deleted', async () => {
    const { token, id } = await register('author');
    const { slug } = await call('POST /posts', 201, { token, json: { title: 'Left', body: 'x', status: 'published' } });
    await call(`POST /posts/${slug}/comments`, 201, { token, json: { body: 'Goodbye' } });
    await call('DELETE /auth/me', 204, { token, json: { password: PASSWORD } });
    await call('GET /me/posts', 401, { token });
    expect((await call(`GET /posts/${slug}`, 200)).author).toEqual({ id, name: 'Ada' });
    expect((await call(`GET /posts/${slug}/comments`, 200)).items).toMatchObject([{ body: 'Goodbye' }]);
  });

  it('are signed out by a stolen refresh token, with a security event', async () => {
    const user = await register();
    const refresh = ({ refresh_token }, status: number) =>
      call('POST /auth/refresh', status, { json: { refresh_token } });
    const newest = await refresh(await refresh(user, 200), 200);
    const logged: unknown[] = [];
    const unsubscribe = stack.onFunctionLog((line) => logged.push(line));
    expect((await refresh(user, 401)).code).toBe('token_reused');
    await call('GET /auth/me', 401, { token: newest.access_token });
    await vi.waitFor(() => expect(JSON.stringify(logged)).toContain('TokenReuse'), 10_000);
    unsubscribe();
  });

  it('are throttled as the props say, by an address that the viewer cannot choose', async () => {
    const { email } = await register();
    const guess = (status: number, address: string) =>
      call('POST /auth/login', status, {
        json: { email, password: 'wrong' },
        headers: { 'cloudfront-viewer-address': `${address}:1`, 'x-forwarded-for': address },
      });
    await guess(401, '192.0.2.1');
    await guess(401, '192.0.2.2');
    // Had those headers counted, the address that registered would still have its own allowance.
    await call('POST /auth/login', 429, { json: { email, password: PASSWORD } });
  });

  it('can be made admins by freshet admin', async () => {
    const email = 'operator@example.com';
    const args = ['tools/cli/main.ts', 'admin', '--table', stack.tables.tokens, '--email', email, '--json'];
    const env = {
      AWS_ENDPOINT_URL: stack.dynamo.endpoint,
      AWS_REGION: 'us-east-1',
      AWS_ACCESS_KEY_ID: 'operator',
      AWS_SECRET_ACCESS_KEY: 'local',
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', ...args], { env });
    const { access_token } = await call('POST /auth/login', 200, {
      json: { email, password: JSON.parse(stdout).password },
    });
    await call('GET /admin/users', 200, { token: access_token });
  });
});
