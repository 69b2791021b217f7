import type { Tokens } from '../../../shared/api/auth.ts';
import {
  type Device,
  deviceKey,
  profileKey,
  type Token,
  tokenKey,
  type UserProfile,
} from '../../../shared/auth/items.ts';
import { TokenRejected, unauthorized } from '../../../shared/auth/rejection.ts';
import type { Grant, Verify } from '../../../shared/auth/verifier.ts';
import { succeeded } from '../../../shared/dynamo/errors.ts';
import { assign, PRESENT } from '../../../shared/dynamo/expressions.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { digest, randomId } from '../../../shared/ids.ts';
import { epochSeconds } from '../../../shared/time.ts';
import type { AuthContext } from '../context.ts';
import type { KeyRing } from '../keys/key-ring.ts';
import { trySendEmail } from '../mail/mailer.ts';
import { newTicket } from '../tickets.ts';
import { endSession, trimDevices } from './devices.ts';
import { deviceFields, newPair, pairWrites, signPair } from './token-pairs.ts';

/** Where a sign-in comes from, and how it wants its tokens. */
export interface SignInRequest {
  deviceId?: string;
  userAgent?: string;
  address: string;
  asCookie?: boolean;
}

export interface SignIn extends SignInRequest {
  profile: UserProfile;
  /** The sign-in method, for the log. */
  way: string;
  /** Only for a right code, or a device that is signed in already. */
  hasPassedFactor?: true;
  /** Made in the same transaction, so that nobody gets a new account or password without its tokens. */
  writes?: Write[];
}

/** A sign-in that waits for its second factor. */
export interface Challenge {
  user: string;
  epoch: number;
  device: string;
  cookie?: boolean;
}

export interface Sessions {
  /**
   * Every sign-in method ends here. Signs a device in, which revokes its earlier tokens. Throws a 401 for a disabled
   * account, and a 401 with a challenge for an account that has a second factor.
   */
  start(signIn: SignIn): Promise<Tokens>;
  /** A repeat with the same `key` gets the same tokens, until their refresh token is used. */
  refresh(refreshToken: string, key?: string): Promise<Tokens>;
  /** Whether its token is unspent, or a refresh with it would be a repeat. */
  canRefresh(grant: Grant, key?: string): boolean;
  /** Ends an access token by itself, or a refresh token together with its device. */
  revoke(grant: Grant): Promise<void>;
}

const MAX_USER_AGENT_LENGTH = 300;
const CHALLENGE_SECONDS = 300;

export function createSessions(context: AuthContext, keyRing: KeyRing, verify: Verify): Sessions {
  const { table, clock, log, settings, issuer } = context;

  async function rotate({ token, ring }: Grant, device: Device, retry_key: string | undefined): Promise<Tokens> {
    const { user, jti } = token;
    const sign = await keyRing.signer(ring);
    const pair = newPair(context, Date.parse(device.created_at));
    const ends_at = clock.now() + settings.graceSeconds * 1000;
    const spent = { state: 'spent', ends_at, successor: pair, retry_key };
    // With no grace the state says so too, since a verifier's clock may be behind ours.
    const ending = settings.graceSeconds > 0 ? '#ends_at = :ends_at' : '#state = :revoked';
    await table.transact([
      { key: token, update: assign(spent), condition: '#state = :active', values: { ...spent, active: 'active' } },
      {
        key: tokenKey(user, device.access_jti),
        // TTL may have deleted the item, and then this makes a stub that must go the same way.
        update: `SET ${ending}, #expires_at = if_not_exists(#expires_at, :now)`,
        values: { ends_at, revoked: 'revoked', now: pair.iat },
      },
      {
        key: device,
        update: assign(deviceFields(pair)),
        condition: '#refresh_jti = :jti AND #epoch = :epoch',
        values: { ...deviceFields(pair), jti, epoch: device.epoch },
      },
      ...pairWrites(user, device, pair),
    ]);
    return signPair(issuer, sign, { user, device: device.id, pair });
  }

  function isRetry(
    { jti, ends_at = 0, successor, retry_key }: Token,
    device: Device,
    key: string | undefined,
  ): boolean {
    // The batch read is not atomic: it can show the token as spent and the device as it was just before.
    const successorUnspent = device.refresh_jti === successor?.refresh_jti || device.refresh_jti === jti;
    const inGrace = settings.graceSeconds > 0 && clock.now() < ends_at;
    return successorUnspent && (inGrace || (key !== undefined && key === retry_key));
  }

  /** Conditional, so that replays which arrive together sign the user out once. */
  function endEpoch({ user, epoch }: Token): Promise<boolean> {
    const expressions = { update: 'ADD #epoch :one', condition: '#epoch = :epoch', values: { one: 1, epoch } };
    return succeeded(table.update(profileKey(user), expressions));
  }

  async function revokeOnReuse({ token, profile }: Grant, device: Device): Promise<never> {
    const revoked = settings.reuseRevokes;
    if (await (revoked === 'user' ? endEpoch(token) : endSession(context, device))) {
      const fields = { event: 'token_reuse', user: token.user, device: device.id, revoked };
      log.warn('a spent refresh token was used again', fields, { TokenReuse: 1 });
      if (profile.kind === 'user') await trySendEmail(context, profile, { kind: 'stolen token' });
    }
    const reach = revoked === 'user' ? 'every device' : 'its device';
    throw new TokenRejected('token_reused', `The refresh token was already used, so ${reach} is now signed out`);
  }

  return {
    async start({ profile, way, hasPassedFactor, deviceId = randomId(), userAgent, address, asCookie, writes = [] }) {
      const fields = { user: profile.id, device: deviceId, address, way };
      if (profile.disabled) {
        log.info('a disabled account tried to sign in', { event: 'sign_in_failed', ...fields });
        throw unauthorized('account_disabled', 'The account is disabled');
      }
      if (profile.mfa && !hasPassedFactor) {
        const challenge: Challenge = { user: profile.id, epoch: profile.epoch, device: deviceId, cookie: asCookie };
        const { token, item } = newTicket(context, 'mfa', CHALLENGE_SECONDS, challenge);
        await table.transact([...writes, { put: item }]);
        log.info('a sign-in needs an MFA code', { event: 'mfa_asked', ...fields });
        throw unauthorized('mfa_required', 'The account has a second factor, so this needs a code', {
          mfa_token: token,
        });
      }
      const sign = await keyRing.signer();
      const pair = newPair(context);
      const held = deviceFields(pair);
      const device: Device = {
        ...deviceKey(profile.id, deviceId),
        ...held,
        id: deviceId,
        session: randomId(),
        epoch: profile.epoch,
        user_agent: userAgent?.slice(0, MAX_USER_AGENT_LENGTH) ?? null,
        created_at: held.last_refreshed_at,
      };
      await table.transact([...writes, { put: device }, ...pairWrites(profile.id, device, pair)]);
      log.info('signed in', { event: 'sign_in', ...fields });
      await trimDevices(context, device).catch((error: unknown) =>
        log.warn('idle devices could not be removed', { error }),
      );
      return signPair(issuer, sign, { user: profile.id, device: deviceId, pair });
    },

    // Of several refreshes at once, one spends the token. The others read again and find a retry.
    refresh: (refreshToken, key) =>
      table.optimistically(async () => {
        const grant = await verify(refreshToken, 'refresh');
        const { token, device, ring } = grant;
        if (!device) throw new TokenRejected('invalid_token', 'The token belongs to no device');
        const retryKey = key && digest(key);
        if (token.state === 'active') return rotate(grant, device, retryKey);
        if (!token.successor || !isRetry(token, device, retryKey)) return revokeOnReuse(grant, device);
        const again = { user: token.user, device: device.id, pair: token.successor, now: epochSeconds(clock.now()) };
        return signPair(issuer, await keyRing.signer(ring), again);
      }),

    canRefresh: ({ token, device }, key) =>
      token.state === 'active' || (device !== undefined && isRetry(token, device, key && digest(key))),

    async revoke({ token, device }) {
      const values = { state: 'revoked' };
      if (token.kind === 'refresh' && device) await endSession(context, device);
      else await succeeded(table.update(token, { update: assign(values), condition: PRESENT, values }));
    },
  };
}

/** As `verify`, but undefined for a token that it rejects. */
export async function tryVerify(verify: Verify, token: string): Promise<Grant | undefined> {
  try {
    return await verify(token);
  } catch (error) {
    if (error instanceof TokenRejected) return undefined;
    throw error;
  }
}
