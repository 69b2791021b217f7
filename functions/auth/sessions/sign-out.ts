import {
  type Device,
  deviceKey,
  KEY_RING,
  type Ring,
  type Token,
  tokenKey,
  unexpired,
} from '../../../shared/auth/items.ts';
import { parseJwt, verifyJwt } from '../../../shared/auth/jwt.ts';
import { KnownKeys } from '../../../shared/auth/known-keys.ts';
import { unknownKey } from '../../../shared/auth/rejection.ts';
import type { AuthContext } from '../context.ts';
import { endSession } from './devices.ts';

/**
 * Ends the session of a token of either kind, even one that has expired or been replaced: whoever signs out may have
 * nothing better. Resolves to whether there was one. Throws `TokenRejected` if the token is not genuine.
 */
export async function endSessionOf(context: AuthContext, jwt: string): Promise<boolean> {
  const { table, clock, log, issuer } = context;
  const parsed = parseJwt(jwt);
  const { kid, kind, claims } = parsed;
  const { sub, jti, device_id = '' } = claims;
  const wanted = [KEY_RING, deviceKey(sub, device_id), tokenKey(sub, jti)];
  const [ring, device, item] = await table.getMany<[Ring?, Device?, Token?]>(wanted);
  const keys = new KnownKeys(clock);
  keys.replace(ring?.keys ?? []);
  const key = keys.get(kid);
  if (!key) throw unknownKey();
  await verifyJwt(parsed, key, { issuer, now: claims.iat * 1000 });

  if (!device || item?.state === 'revoked') return false;
  // A token of an earlier sign-in on the device must not end a later one.
  const isOfSession = device[`${kind}_jti`] === jti || unexpired(item, clock.now())?.session === device.session;
  const ended = isOfSession && (await endSession(context, device));
  if (ended) log.info('signed out', { event: 'signed_out', user: sub, device: device_id });
  return ended;
}
