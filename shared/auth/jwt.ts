import type { KeyObject } from 'node:crypto';
import { nodeCrypto } from '../crypto.ts';
import { epochSeconds } from '../time.ts';
import { ALGORITHM, audience, type Claims, ID_PATTERN, LEEWAY_SECONDS, TOKEN_TYPES, type TokenKind } from './claims.ts';
import { bearerToken, expired, TokenRejected } from './rejection.ts';

/** What a token says about itself. None of it is proven until `verifyJwt` has passed. */
export interface ParsedJwt {
  jwt: string;
  kid: string;
  kind: TokenKind;
  claims: Claims;
}

const COMPACT_JWS = /^[\w-]{1,512}\.[\w-]{1,2048}\.([\w-]{1,1024})$/;

const KINDS: TokenKind[] = ['access', 'refresh'];

const isId = (value: unknown): value is string => typeof value === 'string' && ID_PATTERN.test(value);

/** Reads a token, and refuses one whose ids could not be table keys. */
export function parseJwt(jwt: string): ParsedJwt {
  const parsed = decode(jwt);
  if (!parsed) throw new TokenRejected('invalid_token', 'The token is not a JWT of this service');
  return parsed;
}

function decode(jwt: string): ParsedJwt | undefined {
  const signature = COMPACT_JWS.exec(jwt)?.[1];
  // The last base64 character has spare bits, which would give one token several spellings.
  if (!signature || Buffer.from(signature, 'base64url').toString('base64url') !== signature) return undefined;
  const [{ alg, typ, kid, crit } = {}, claims = {}] = jwt.split('.', 2).map(fieldsOf);
  const kind = KINDS.find((each) => TOKEN_TYPES[each] === typ);
  const ids = [claims.sub, claims.jti, claims.device_id ?? claims.client_id];
  const isOurs = alg === ALGORITHM && crit === undefined && kind && isId(kid) && ids.every(isId);
  return isOurs ? { jwt, kid, kind, claims: claims as Claims } : undefined;
}

/** Of one part of a token. What is not JSON has none. */
function fieldsOf(part = ''): Record<string, unknown> {
  try {
    return JSON.parse(Buffer.from(part, 'base64url').toString()) ?? {};
  } catch {
    return {};
  }
}

/**
 * Checks the signature, issuer, audience and times. `now` is in milliseconds. Freshet's tokens have one algorithm
 * and one form, which `parseJwt` has demanded, and a JOSE library would add WebCrypto to every cold start.
 */
export function verifyJwt(
  { jwt, kind, claims }: ParsedJwt,
  key: KeyObject,
  { issuer, now }: { issuer: string; now: number },
): void {
  const invalid = (part: string): TokenRejected =>
    new TokenRejected('invalid_token', `The token's ${part} is not valid`);
  const dot = jwt.lastIndexOf('.');
  const [signed, signature] = [Buffer.from(jwt.slice(0, dot)), Buffer.from(jwt.slice(dot + 1), 'base64url')];
  if (!nodeCrypto.verify('sha256', signed, key, signature)) throw invalid('signature');
  if (claims.iss !== issuer) throw invalid('iss claim');
  if (claims.aud !== audience(issuer, kind)) throw invalid('aud claim');
  for (const name of ['iat', 'nbf', 'exp'] as const) {
    if (typeof claims[name] !== 'number') throw invalid(`${name} claim`);
  }
  if (claims.nbf > epochSeconds(now) + LEEWAY_SECONDS) throw invalid('nbf claim');
  if (claims.exp <= epochSeconds(now) - LEEWAY_SECONDS) throw expired();
}

/** Whether an `Authorization` header has a JWT that names this issuer, genuine or not. */
export function claimsIssuer(authorization: string | undefined, issuer: string): boolean {
  try {
    const parts = bearerToken(authorization).split('.');
    return parts.length === 3 && fieldsOf(parts[1]).iss === issuer;
  } catch {
    return false;
  }
}
