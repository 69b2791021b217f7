import type { Discovery, Jwks } from '../../../shared/api/oauth.ts';
import { ALGORITHM } from '../../../shared/auth/claims.ts';
import type { App } from '../../../shared/hono/app.ts';
import type { Services } from '../services.ts';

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
