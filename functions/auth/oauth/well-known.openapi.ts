import type { Routes } from '../../../shared/api/openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

export const WELL_KNOWN_ROUTES: Routes<AuthSchema> = {
  'GET /.well-known/oauth-authorization-server': {
    id: 'getServerMetadata',
    summary: 'Discover the endpoints',
    result: 'RFC 8414 metadata.',
    returns: 'Discovery',
  },
  'GET /.well-known/openid-configuration': {
    id: 'getOpenIdConfiguration',
    summary: 'Discover the endpoints, where OpenID verifiers look',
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
