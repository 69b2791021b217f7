import type { Tokens } from '../../../shared/api/auth.ts';
import { audience, type Claims, PUBLIC_CLIENT, type TokenKind } from '../../../shared/auth/claims.ts';
import { type Device, type Pair, type Token, tokenKey } from '../../../shared/auth/items.ts';
import { TokenRejected } from '../../../shared/auth/rejection.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { randomId } from '../../../shared/ids.ts';
import { epochSeconds } from '../../../shared/time.ts';
import type { AuthContext } from '../context.ts';
import type { Sign } from '../keys/key-ring.ts';

/** Neither token outlives the session, which began at `since`. */
export function newPair({ clock, settings }: AuthContext, since = clock.now()): Pair {
  const iat = epochSeconds(clock.now());
  const end = epochSeconds(since) + (settings.maxSessionSeconds ?? Number.POSITIVE_INFINITY);
  if (end <= iat) throw new TokenRejected('token_expired', 'The session has reached its maximum lifetime');
  return {
    iat,
    access_jti: randomId(),
    access_exp: Math.min(iat + settings.accessSeconds, end),
    refresh_jti: randomId(),
    refresh_exp: Math.min(iat + settings.refreshSeconds, end),
  };
}

/** What a device records about the pair that it now holds. */
export function deviceFields(
  pair: Pair,
): Pick<Device, 'access_jti' | 'refresh_jti' | 'last_refreshed_at' | 'expires_at'> {
  return {
    access_jti: pair.access_jti,
    refresh_jti: pair.refresh_jti,
    last_refreshed_at: new Date(pair.iat * 1000).toISOString(),
    expires_at: Math.max(pair.access_exp, pair.refresh_exp),
  };
}

export function pairWrites(user: string, { id, session, epoch }: Device, pair: Pair): Write[] {
  const item = (kind: TokenKind): Token => {
    const jti = pair[`${kind}_jti`];
    const expires_at = pair[`${kind}_exp`];
    return { ...tokenKey(user, jti), jti, user, device: id, session, epoch, kind, state: 'active', expires_at };
  };
  return [{ put: item('access') }, { put: item('refresh') }];
}

/** RS256 is deterministic: under one key, the same pair always gives the same two tokens. */
export async function signPair(
  issuer: string,
  sign: Sign,
  { user, device, pair, now = pair.iat }: { user: string; device: string; pair: Pair; now?: number },
): Promise<Tokens> {
  const claims = (kind: TokenKind): Claims => ({
    iss: issuer,
    aud: audience(issuer, kind),
    sub: user,
    client_id: PUBLIC_CLIENT,
    device_id: device,
    jti: pair[`${kind}_jti`],
    iat: pair.iat,
    nbf: pair.iat,
    exp: pair[`${kind}_exp`],
  });
  const expires_in = Math.max(0, pair.access_exp - Math.max(pair.iat, now));
  const [access_token, refresh_token] = await Promise.all([
    sign('access', claims('access')),
    sign('refresh', claims('refresh')),
  ]);
  return { access_token, refresh_token, token_type: 'Bearer', expires_in, device_id: device };
}
