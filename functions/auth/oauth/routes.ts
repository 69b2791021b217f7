import { Hono } from 'hono/tiny';
import {
  type Discovery,
  type Introspection,
  type Jwks,
  oauthTokenForm,
  oauthTokenRequest,
} from '../../../shared/api/oauth.ts';
import { unmetRequirement } from '../../../shared/auth/authenticate.ts';
import { ALGORITHM, PUBLIC_CLIENT } from '../../../shared/auth/claims.ts';
import type { App, AppEnv } from '../../../shared/hono/app.ts';
import { idempotencyKey } from '../../../shared/hono/idempotency.ts';
import { issueClientToken } from '../clients/clients.ts';
import type { Services } from '../services.ts';
import { tryVerify } from '../sessions/sessions.ts';
import { identifyClient, OAuthError, oauthErrorResponse, readForm } from './protocol.ts';

export function oauthRoutes(app: App, services: Services): void {
  const { log, keyRing, sessions, verify } = services;
  const oauth = new Hono<AppEnv>();
  oauth.onError((error) => oauthErrorResponse(error, log));

  oauth.post('/token', async (c) => {
    const form = await readForm(c, oauthTokenRequest);
    if (form.grant_type !== 'refresh_token' && form.grant_type !== 'client_credentials') {
      throw new OAuthError('unsupported_grant_type', 'grant_type must be refresh_token or client_credentials');
    }
    const client = await identifyClient(services, c, form);
    // Ignoring it would give the full role to a client that asked for less.
    if (form.scope) throw new OAuthError('invalid_scope', 'There are no scopes: access is by role');
    c.header('pragma', 'no-cache');
    if (form.grant_type === 'client_credentials') {
      if (!client) throw new OAuthError('invalid_client', 'This grant needs a client id and secret');
      return c.json(await issueClientToken(services, await keyRing.signer(), client));
    }
    if (!form.refresh_token) throw new OAuthError('invalid_request', 'refresh_token is required');
    if (client) throw new OAuthError('invalid_grant', `Refresh tokens belong to the client ${PUBLIC_CLIENT}`);
    return c.json(await sessions.refresh(form.refresh_token, idempotencyKey(c.req.header('idempotency-key'))));
  });

  // Neither revocation nor introspection may say why a token is no good.
  oauth.post('/revoke', async (c) => {
    const form = await readForm(c, oauthTokenForm);
    const client = await identifyClient(services, c, form);
    const grant = await tryVerify(verify, form.token);
    if (grant && grant.claims.client_id !== (client?.id ?? PUBLIC_CLIENT)) {
      throw new OAuthError('unauthorized_client', 'The token was issued to another client');
    }
    if (grant) await sessions.revoke(grant);
    return c.body(null, 200);
  });

  oauth.post('/introspect', async (c) => {
    const form = await readForm(c, oauthTokenForm);
    if (!(await identifyClient(services, c, form))) {
      throw new OAuthError('invalid_client', 'Introspection needs a client id and secret');
    }
    const grant = await tryVerify(verify, form.token);
    if (grant?.token.state !== 'active' || unmetRequirement(grant.profile, services.settings)) {
      return c.json({ active: false } satisfies Introspection);
    }
    const token_type = grant.token.kind === 'access' ? 'Bearer' : 'refresh_token';
    const { role, roles = [] } = grant.profile;
    return c.json({ active: true, token_type, role, roles, ...grant.claims } satisfies Introspection);
  });

  app.route('/oauth', oauth);
}

export function wellKnownRoutes(app: App, { issuer, keyRing }: Services): void {
  const withSecret = ['client_secret_basic', 'client_secret_post'];
  const discovery: Discovery = {
    issuer,
    jwks_uri: `${issuer}/.well-known/jwks.json`,
    token_endpoint: `${issuer}/oauth/token`,
    revocation_endpoint: `${issuer}/oauth/revoke`,
    introspection_endpoint: `${issuer}/oauth/introspect`,
    grant_types_supported: ['refresh_token', 'client_credentials'],
    response_types_supported: [],
    token_endpoint_auth_methods_supported: [...withSecret, 'none'],
    revocation_endpoint_auth_methods_supported: [...withSecret, 'none'],
    introspection_endpoint_auth_methods_supported: withSecret,
  };

  app.get('/.well-known/oauth-authorization-server', (c) => c.json(discovery));
  // Freshet is no OpenID provider, but many JWT verifiers look for `jwks_uri` only here.
  app.get('/.well-known/openid-configuration', (c) => c.json(discovery));

  app.get('/.well-known/jwks.json', async (c) => {
    const { keys } = await keyRing.published();
    const jwks: Jwks = { keys: keys.map(({ kid, n, e }) => ({ kty: 'RSA', use: 'sig', alg: ALGORITHM, kid, n, e })) };
    return c.json(jwks);
  });
}
