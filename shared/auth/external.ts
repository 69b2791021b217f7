import type { JWTPayload, JWTVerifyGetKey, JWTVerifyResult } from 'jose';
import { createRemoteJWKSet } from 'jose/jwks/remote';
import { jwtVerify } from 'jose/jwt/verify';
import { ROLES } from '../api/common.ts';
import { holdsAddress } from '../email-address.ts';
import { Problem } from '../http/problem.ts';
import { digest } from '../ids.ts';
import type { Log } from '../log.ts';
import { LEEWAY_SECONDS } from './claims.ts';
import type { Authenticate, Principal } from './principal.ts';
import { bearerToken, expired, TokenRejected } from './rejection.ts';
import type { ExternalSettings } from './settings.ts';

const TIMEOUT = 5000;
/** The first of these in a token is its audience. Cognito's tokens have only `client_id`, and Clerk's only `azp`. */
const AUDIENCE_CLAIMS = ['aud', 'client_id', 'azp'];
/** These claims hold names separated by spaces. In any other claim, a space is part of the name. */
const SCOPE_CLAIMS = ['scope', 'scp'];
/** What jose throws when the token is at fault. Anything else is the provider's. */
const BAD_TOKEN = /^ERR_(?:JW[ST]_|JOSE_(?:ALG_NOT_ALLOWED|NOT_SUPPORTED)|JWKS_(?:NO|MULTIPLE)_MATCHING)/;

/** Checks another provider's JWTs against its published keys, which jose caches and fetches again when they rotate. */
export function createExternalAuthenticate(settings: ExternalSettings, log: Log): Authenticate {
  const { issuer, audiences } = settings;
  let keys: JWTVerifyGetKey | undefined;
  const keyFor: JWTVerifyGetKey = async (...token) => {
    keys ??= await discoverKeys(issuer);
    return keys(...token);
  };

  // Google's tokens name it with or without the scheme.
  const issuers = [issuer, issuer.replace(/^https?:\/\//, '')];

  async function verified(token: string): Promise<JWTVerifyResult> {
    try {
      return await jwtVerify(token, keyFor, {
        issuer: issuers,
        requiredClaims: ['sub', 'exp'],
        clockTolerance: LEEWAY_SECONDS,
      });
    } catch (error) {
      const { code = '', claim } = error as { code?: string; claim?: string };
      if (code === 'ERR_JWT_EXPIRED') throw expired();
      if (claim === 'iss') throw invalid('iss claim is not auth.external.issuer');
      if (BAD_TOKEN.test(code)) throw invalid(`${claim ? `${claim} claim` : 'form or signature'} is not valid`);
      log.error("the provider's keys could not be fetched", { issuer, error });
      const detail =
        "The identity provider's keys could not be fetched. Try again shortly, or check auth.external.issuer";
      throw new Problem(503, 'provider_unavailable', detail, { headers: { 'retry-after': '1' } });
    }
  }

  return async (authorization) => {
    const { payload: claims, protectedHeader } = await verified(bearerToken(authorization));
    // A logout token, like any security event (RFC 8417), has an app's audience and a user's id too. Events are named by URLs.
    if (
      Object.keys(Object(claims.events)).some((name) => URL.canParse(name)) ||
      /(?:logout|secevent)\+jwt$/i.test(protectedHeader.typ ?? '')
    ) {
      throw invalid('kind is a logout or an event, and not an access token');
    }
    const claim = AUDIENCE_CLAIMS.find((name) => claims[name] !== undefined) ?? 'aud';
    if (!audiences.some((audience) => [claims[claim]].flat().includes(audience))) {
      throw invalid(`${claim} claim is not in auth.external.audience`);
    }
    return principalOf(claims, settings);
  };
}

function invalid(fault: string): TokenRejected {
  return new TokenRejected('invalid_token', `The token's ${fault}`);
}

async function discoverKeys(issuer: string): Promise<JWTVerifyGetKey> {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT) });
  if (!response.ok) throw new Error(`${url} returned ${response.status}`);
  const found = (await response.json()) as { issuer: string; jwks_uri: string };
  if (found.issuer.includes('{tenantid}')) {
    throw new Error(`auth.external.issuer must name one tenant: put its id into ${found.issuer}`);
  }
  if (found.issuer !== issuer) throw new Error(`auth.external.issuer must be exactly ${found.issuer}`);
  return createRemoteJWKSet(new URL(found.jwks_uri), { timeoutDuration: TIMEOUT });
}

function principalOf(claims: JWTPayload, { rolesClaim }: ExternalSettings): Principal {
  const text = (name: string): string | undefined => (typeof claims[name] === 'string' ? claims[name] : undefined);
  const roles = rolesClaim ? namesIn(claims, rolesClaim) : [];
  const id = String(claims.sub);
  const names = [text('name'), text('preferred_username'), text('username'), id];
  return {
    id,
    name: names.find((name) => name !== undefined && !holdsAddress(name)) ?? `User ${digest(id).slice(0, 6)}`,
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
  const names: unknown[] = typeof value === 'string' && SCOPE_CLAIMS.includes(name) ? value.split(' ') : [value].flat();
  return names.filter((each): each is string => typeof each === 'string' && each !== '');
}
