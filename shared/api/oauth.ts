import * as v from 'valibot';
import { opaque, role, roles, tokensResponse } from './auth.ts';

/** They may come in a Basic header instead. */
const clientCredentials = { client_id: v.optional(opaque), client_secret: v.optional(opaque) };

export const oauthTokenRequest = v.object({
  grant_type: v.pipe(opaque, v.description('refresh_token or client_credentials')),
  refresh_token: v.optional(opaque),
  scope: v.optional(v.pipe(opaque, v.description('Not supported, and rejected if given: access is by role'))),
  ...clientCredentials,
});

/** The form of both revocation and introspection. */
export const oauthTokenForm = v.object({ token: opaque, token_type_hint: v.optional(opaque), ...clientCredentials });

/** A client gets no refresh token and has no device. */
export const oauthTokenResponse = v.partial(tokensResponse, ['refresh_token', 'device_id']);
export type OAuthTokens = v.InferOutput<typeof oauthTokenResponse>;

export const jwksResponse = v.object({
  keys: v.array(
    v.object({
      kty: v.literal('RSA'),
      use: v.literal('sig'),
      alg: v.literal('RS256'),
      kid: v.string(),
      n: v.string(),
      e: v.string(),
    }),
  ),
});
export type Jwks = v.InferOutput<typeof jwksResponse>;

export const discoveryResponse = v.object({
  issuer: v.string(),
  jwks_uri: v.string(),
  token_endpoint: v.string(),
  revocation_endpoint: v.string(),
  introspection_endpoint: v.string(),
  grant_types_supported: v.array(v.string()),
  response_types_supported: v.array(v.string()),
  token_endpoint_auth_methods_supported: v.array(v.string()),
  revocation_endpoint_auth_methods_supported: v.array(v.string()),
  introspection_endpoint_auth_methods_supported: v.array(v.string()),
});
export type Discovery = v.InferOutput<typeof discoveryResponse>;

export const introspectionResponse = v.variant('active', [
  v.object({ active: v.literal(false) }),
  v.object({
    active: v.literal(true),
    token_type: v.picklist(['Bearer', 'refresh_token']),
    role,
    roles,
    iss: v.string(),
    aud: v.string(),
    sub: v.string(),
    client_id: v.string(),
    device_id: v.optional(v.string()),
    jti: v.string(),
    iat: v.number(),
    nbf: v.number(),
    exp: v.number(),
  }),
]);
export type Introspection = v.InferOutput<typeof introspectionResponse>;

export const oauthErrorResponse = v.object({ error: v.string(), error_description: v.string() });
