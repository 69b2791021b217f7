import type { JWK } from 'jose';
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
  const [{ alg, typ, kid } = {}, claims = {}] = jwt.split('.', 2).map(fieldsOf);
  const kind = KINDS.find((each) => TOKEN_TYPES[each] === typ);
  const ids = [claims.sub, claims.jti, claims.device_id ?? claims.client_id];
  const isOurs = alg === ALGORITHM && kind && isId(kid) && ids.every(isId);
  return isOurs ? { jwt, kid, kind, claims: claims as Claims } : undefined;
}

/** The fields of a token's header or payload. Empty if it is not JSON. */
function fieldsOf(part = ''): Record<string, unknown> {
  try {
    return JSON.parse(Buffer.from(part, 'base64url').toString()) ?? {};
  } catch {
    return {};
  }
}

/** Checks the signature, issuer, audience and times. `now` is in milliseconds. */
export async function verifyJwt(
  { jwt, kind }: ParsedJwt,
  key: JWK,
  { issuer, now }: { issuer: string; now: number },
): Promise<void> {
  // Not at start-up: a request without a token never needs it.
  const { jwtVerify } = await import('jose/jwt/verify');
  try {
    await jwtVerify(jwt, key, {
      algorithms: [ALGORITHM],
      issuer,
      audience: audience(issuer, kind),
      requiredClaims: ['iat', 'nbf', 'exp'],
      clockTolerance: LEEWAY_SECONDS,
      currentDate: new Date(now),
    });
  } catch (error) {
    const { code, claim } = error as { code?: string; claim?: string };
    if (code === 'ERR_JWT_EXPIRED') throw expired();
    throw new TokenRejected('invalid_token', `The token's ${claim ? `${claim} claim` : 'signature'} is not valid`);
  }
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
