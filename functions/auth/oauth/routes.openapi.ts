import type { Routes } from '../../../shared/api/openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

export const OAUTH_ROUTES: Routes<AuthSchema> = {
  'POST /oauth/token': {
    id: 'grantTokens',
    summary: 'Get tokens with an OAuth grant',
    description: 'RFC 6749, with the grants `refresh_token` and `client_credentials`.',
    access: 'any-client',
    form: 'OAuthTokenRequest',
    result: 'Tokens. A client gets no refresh token.',
    returns: 'OAuthTokens',
    errors: { 400: '`invalid_grant`, `invalid_scope`, `unsupported_grant_type`: the grant is refused.' },
  },
  'POST /oauth/revoke': {
    id: 'revokeToken',
    summary: 'Revoke a token',
    description:
      'RFC 7009. Revoking an access token affects only that token. Revoking a refresh token signs its device out.',
    access: 'any-client',
    form: 'OAuthTokenForm',
    result: 'The token is revoked, or was already invalid.',
    errors: { 400: '`unauthorized_client`: the token was issued to another client.' },
  },
  'POST /oauth/introspect': {
    id: 'introspectToken',
    summary: 'Check whether a token is active',
    description: 'RFC 7662. A valid refresh token is active too, so check `token_type`.',
    access: 'client',
    form: 'OAuthTokenForm',
    result: "The token's state.",
    returns: 'Introspection',
    errors: { 400: 'The form cannot be read.' },
  },
};

export const WELL_KNOWN_ROUTES: Routes<AuthSchema> = {
  'GET /.well-known/oauth-authorization-server': {
    id: 'getServerMetadata',
    summary: 'Discover the endpoints',
    result: 'RFC 8414 metadata.',
    returns: 'Discovery',
  },
  'GET /.well-known/openid-configuration': {
    id: 'getOpenIdConfiguration',
    summary: 'Discover the endpoints at the OpenID Connect path',
    result: 'The same metadata. There are no ID tokens.',
    returns: 'Discovery',
  },
  'GET /.well-known/jwks.json': {
    id: 'getJwks',
    summary: 'Get the public keys',
    result: 'An RFC 7517 key set.',
    returns: 'Jwks',
  },
};
