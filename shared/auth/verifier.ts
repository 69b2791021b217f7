import { HotItems } from '../dynamo/hot-items.ts';
import type { Table } from '../dynamo/table.ts';
import { type Clock, epochSeconds, systemClock } from '../time.ts';
import type { Claims, TokenKind } from './claims.ts';
import {
  type Device,
  deviceKey,
  KEY_RING,
  type Profile,
  profileKey,
  type Ring,
  type Token,
  tokenKey,
  unexpired,
} from './items.ts';
import { type ParsedJwt, parseJwt, verifyJwt } from './jwt.ts';
import { KnownKeys } from './known-keys.ts';
import { expired, TokenRejected, unknownKey } from './rejection.ts';

export interface VerifierOptions {
  /** The tokens table. Verifying needs only `BatchGetItem` on the partitions `user#*` and `keys#public`. */
  table: Table;
  issuer: string;
  clock?: Clock;
}

/** A genuine token of a session that is still signed in, with the items that show it. */
export interface Grant {
  claims: Claims;
  token: Token;
  profile: Profile;
  /** Absent for a client. */
  device?: Device;
  ring: Ring;
}

/**
 * Checks a token in one round trip, or throws `TokenRejected`. Without `kind` it takes either kind.
 * A spent refresh token passes, because the caller decides whether that is a retry or theft.
 */
export type Verify = (jwt: string, kind?: TokenKind) => Promise<Grant>;

type Items = [Profile | undefined, Token | undefined, Device | undefined];
type Stored = [Ring | undefined, ...Items];

const REMEMBERED_SIGNATURES = 1000;

export function createVerifier({ table, issuer, clock = systemClock }: VerifierOptions): Verify {
  const keys = new KnownKeys(clock);
  const ring = new HotItems<[Ring | undefined]>(table, [KEY_RING], clock);
  const verified = new Map<string, ParsedJwt>();
  let lookup: Promise<unknown> | undefined;

  async function read({ sub, jti, device_id }: Claims): Promise<Stored> {
    const device = device_id ? [deviceKey(sub, device_id)] : [];
    const stored = await ring.readWith<Items>([profileKey(sub), tokenKey(sub, jti), ...device]);
    keys.replace(stored[0]?.keys ?? []);
    return stored;
  }

  async function checkSignature(parsed: ParsedJwt): Promise<void> {
    const key = keys.get(parsed.kid);
    if (!key) throw unknownKey();
    await verifyJwt(parsed, key, { issuer, now: clock.now() });
    if (verified.size >= REMEMBERED_SIGNATURES) verified.delete(verified.keys().next().value ?? '');
    verified.set(parsed.jwt, parsed);
  }

  async function verifyAndRead(parsed: ParsedJwt): Promise<Stored> {
    if (lookup && !keys.has(parsed.kid)) await lookup;
    if (keys.has(parsed.kid) || keys.fresh) {
      await checkSignature(parsed);
      return read(parsed.claims);
    }
    // The key set comes with the token's own items, so a cold start takes one round trip too.
    ring.forget();
    const reading = read(parsed.claims);
    const settled = (): void => {
      lookup = undefined;
    };
    lookup = reading.then(settled, settled);
    const stored = await reading;
    await checkSignature(parsed);
    return stored;
  }

  return async (jwt, kind) => {
    const remembered = verified.get(jwt);
    const parsed = remembered ?? parseJwt(jwt);
    if (kind && parsed.kind !== kind) {
      const detail =
        kind === 'access' ? 'an access token, not a refresh token' : 'a refresh token, not an access token';
      throw new TokenRejected('invalid_token', `This needs ${detail}`);
    }
    if (remembered && remembered.claims.exp <= epochSeconds(clock.now())) throw expired();
    const stored = await (remembered ? read(parsed.claims) : verifyAndRead(parsed));
    return checkRevocation(parsed, stored, clock.now());
  };
}

function checkRevocation({ kid, kind, claims }: ParsedJwt, [ring, profile, token, device]: Stored, now: number): Grant {
  const revoked = (detail: string): TokenRejected => new TokenRejected('token_revoked', detail);
  if (!ring?.keys.some((key) => key.kid === kid)) throw unknownKey();
  if (claims.exp <= epochSeconds(now) || (token && !unexpired(token, now))) throw expired();
  if (!profile) throw revoked('The account no longer exists');
  if (profile.disabled) throw revoked('The account is disabled');
  if (token?.kind !== kind || token.state === 'revoked') throw revoked('The token was revoked');
  if (token.epoch !== profile.epoch) throw revoked('The account was signed out everywhere');
  if (profile.kind === 'user' && !(device && unexpired(device, now) && device.session === token.session)) {
    throw revoked('The device was signed out');
  }
  if (kind === 'access' && token.ends_at !== undefined && token.ends_at <= now) {
    throw revoked('The token was replaced by a refresh');
  }
  return { claims, token, profile, device, ring };
}
