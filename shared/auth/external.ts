import type { JWTPayload, JWTVerifyGetKey } from 'jose';
import { createRemoteJWKSet } from 'jose/jwks/remote';
import { jwtVerify } from 'jose/jwt/verify';
import { ROLES } from '../api/common.ts';
import { Problem } from '../http/problem.ts';
import type { Log } from '../log.ts';
import { LEEWAY_SECONDS } from './claims.ts';
import type { Authenticate, Principal } from './principal.ts';
import { bearerToken, expired, TokenRejected } from './rejection.ts';
import type { ExternalSettings } from './settings.ts';

const TIMEOUT = 5000;
/** What jose throws when the token is at fault. Anything else is the provider's. */
const BAD_TOKEN = /^ERR_(?:JW[ST]_|JOSE_(?:ALG_NOT_ALLOWED|NOT_SUPPORTED)|JWKS_(?:NO|MULTIPLE)_MATCHING)/;

/** Checks another provider's JWTs against its published keys, which jose keeps and fetches again when they rotate. */
export function createExternalAuthenticate(settings: ExternalSettings, log: Log): Authenticate {
  const { issuer, audiences } = settings;
  let keys: JWTVerifyGetKey | undefined;
  const keyFor: JWTVerifyGetKey = async (...token) => {
    keys ??= await discoverKeys(issuer);
    return keys(...token);
  };

  async function claimsOf(token: string): Promise<JWTPayload> {
    try {
      const options = { issuer, requiredClaims: ['sub', 'exp'], clockTolerance: LEEWAY_SECONDS };
      return (await jwtVerify(token, keyFor, options)).payload;
    } catch (error) {
      const { code = '', claim } = error as { code?: string; claim?: string };
      if (code === 'ERR_JWT_EXPIRED') throw expired();
      if (BAD_TOKEN.test(code)) throw invalid(claim ? `${claim} claim` : 'form or signature');
      log.error("the provider's keys could not be fetched", { issuer, error });
      const detail = "The identity provider's keys could not be fetched. Try again shortly";
      throw new Problem(503, 'provider_unavailable', detail, { headers: { 'retry-after': '1' } });
    }
  }

  return async (authorization) => {
    const claims = await claimsOf(bearerToken(authorization));
    const meantFor = [claims.aud ?? claims.client_id].flat();
    if (!audiences.some((audience) => meantFor.includes(audience))) throw invalid('aud claim');
    return principalOf(claims, settings);
  };
}

function invalid(part: string): TokenRejected {
  return new TokenRejected('invalid_token', `The token's ${part} is not valid`);
}

async function discoverKeys(issuer: string): Promise<JWTVerifyGetKey> {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  const found = (await response.json()) as { issuer: string; jwks_uri: string };
  if (found.issuer !== issuer) throw new Error(`auth.external.issuer must be exactly ${found.issuer}`);
  return createRemoteJWKSet(new URL(found.jwks_uri), { timeoutDuration: TIMEOUT });
}

function principalOf(claims: JWTPayload, { rolesClaim }: ExternalSettings): Principal {
  const text = (name: string): string | undefined => (typeof claims[name] === 'string' ? claims[name] : undefined);
  const roles = rolesClaim ? namesIn(claims, rolesClaim) : [];
  const id = String(claims.sub);
  return {
    id,
    name: text('name') ?? text('preferred_username') ?? text('username') ?? id,
    role: ROLES.findLast((role) => roles.includes(role)) ?? 'reader',
    roles,
    // Anyone can put any address into an account at most providers.
    email: String(claims.email_verified) === 'false' ? null : (text('email') ?? null),
    deviceId: text('sid') ?? text('origin_jti') ?? '',
    data: {},
  };
}

/** Auth0's claims are URLs, so a dot leads into an object only if no claim has the whole name. */
function namesIn(claims: JWTPayload, name: string): string[] {
  const step = (inner: unknown, key: string): unknown => Reflect.get(Object(inner), key);
  const value = claims[name] ?? name.split('.').reduce(step, claims);
  const names: unknown[] = typeof value === 'string' ? value.split(' ') : [value].flat();
  return names.filter((each): each is string => typeof each === 'string' && each !== '');
}
