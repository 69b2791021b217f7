import type { DeviceView } from '../../../shared/api/auth.ts';
import type { Page, PageQuery } from '../../../shared/api/common.ts';
import { ID_PATTERN } from '../../../shared/auth/claims.ts';
import {
  DEVICE_PREFIX,
  type Device,
  deviceKey,
  KEY_RING,
  type Profile,
  profileKey,
  type Ring,
  type Token,
  tokenKey,
  unexpired,
  userPartition,
} from '../../../shared/auth/items.ts';
import { parseJwt, verifyJwt } from '../../../shared/auth/jwt.ts';
import { KnownKeys } from '../../../shared/auth/known-keys.ts';
import type { Principal } from '../../../shared/auth/principal.ts';
import { TokenRejected, unknownKey } from '../../../shared/auth/rejection.ts';
import { succeeded } from '../../../shared/dynamo/errors.ts';
import { PRESENT } from '../../../shared/dynamo/expressions.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { fromCursor, toPage } from '../../../shared/http/cursor.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { randomId } from '../../../shared/ids.ts';
import type { AuthContext } from '../context.ts';

/** The devices that are signed in. Those of an earlier epoch stay in the table until their TTL. */
export async function listDevices(
  { table, clock }: AuthContext,
  user: Principal,
  { limit, cursor }: PageQuery,
): Promise<Page<DeviceView>> {
  const pk = userPartition(user.id);
  const after = fromCursor(pk, cursor, DEVICE_PREFIX);
  const profile = await table.get<Profile>(profileKey(user.id));
  const live: Device[] = [];
  for await (const device of table.query<Device>({ pk, prefix: DEVICE_PREFIX, after, pageSize: 200 })) {
    if (device.epoch === profile?.epoch && unexpired(device, clock.now())) live.push(device);
    if (live.length > limit) break;
  }
  return toPage(pk, live, limit, ({ id, created_at, last_refreshed_at, user_agent }) => ({
    device_id: id,
    current: id === user.deviceId,
    created_at,
    last_refreshed_at,
    user_agent,
  }));
}

/** Ends all of a device's tokens. Throws a 404 if the user has no such device. */
export async function deviceRemoval({ table }: AuthContext, user: string, id: string): Promise<Write> {
  const device = ID_PATTERN.test(id) && (await table.get<Device>(deviceKey(user, id)));
  if (!device) throw new Problem(404, 'device_not_found', 'You have no device with this id');
  return { delete: device, condition: PRESENT };
}

/** Ends every token, and voids any reset token, in one write. */
export function signOutEverywhere({ id }: Profile): Write {
  const values = { one: 1, reset_id: randomId() };
  return { key: profileKey(id), update: 'SET #reset_id = :reset_id ADD #epoch :one', condition: PRESENT, values };
}

/** Ends the sign-in that `device` was read with, and no later one. Resolves to whether it did. */
export function endSession({ table }: AuthContext, { pk, sk, session }: Device): Promise<boolean> {
  return succeeded(table.delete({ pk, sk }, { condition: '#session = :session', values: { session } }));
}

/** The writes that take one device and its tokens along into a profile's new epoch. */
export async function keepDeviceSignedIn(
  { table }: AuthContext,
  { id, epoch }: Profile,
  deviceId: string,
): Promise<Write[]> {
  const device = await table.get<Device>(deviceKey(id, deviceId));
  if (device?.epoch !== epoch - 1) throw new TokenRejected('token_revoked', 'The device was signed out');
  const { access_jti, refresh_jti } = device;
  const move = { update: 'SET #epoch = :epoch', values: { epoch, refresh_jti } };
  return [
    { key: device, ...move, condition: '#refresh_jti = :refresh_jti' },
    ...[access_jti, refresh_jti].map((jti) => ({ key: tokenKey(id, jti), ...move, condition: PRESENT })),
  ];
}

const MAX_DEVICES = 100;
/** An account that has far too many loses them over several sign-ins. */
const MAX_ENDED_AT_ONCE = 25;

/** Makes room for the device that has just signed in: dead ones go first, then those that were idle longest. */
export async function trimDevices(context: AuthContext, newest: Device): Promise<void> {
  const { table, clock } = context;
  const devices = await table.list<Device>({ pk: newest.pk, prefix: DEVICE_PREFIX }, MAX_DEVICES + MAX_ENDED_AT_ONCE);
  const usedAt = (device: Device): number =>
    device.epoch >= newest.epoch && unexpired(device, clock.now()) ? Date.parse(device.last_refreshed_at) : 0;
  const others = devices.filter(({ id }) => id !== newest.id).sort((a, b) => usedAt(b) - usedAt(a));
  await Promise.all(others.slice(MAX_DEVICES - 1).map((device) => endSession(context, device)));
}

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
