/**
 * The items of the tokens table that checking a token reads. Users' functions may read `user#*` and `keys#public`,
 * so nothing secret is stored under those partition keys. The rest is in `functions/auth/items.ts`.
 */
import type { Role } from '../api/common.ts';
import type { Key } from '../dynamo/writes.ts';
import { epochSeconds } from '../time.ts';
import type { TokenKind } from './claims.ts';

export const DEVICE_PREFIX = 'device#';

export const userPartition = (id: string): string => `user#${id}`;
export const profileKey = (id: string): Key => ({ pk: userPartition(id), sk: 'profile' });
export const deviceKey = (user: string, id: string): Key => ({ pk: userPartition(user), sk: DEVICE_PREFIX + id });
export const tokenKey = (user: string, jti: string): Key => ({ pk: userPartition(user), sk: `token#${jti}` });
export const KEY_RING: Key = { pk: 'keys#public', sk: 'ring' };

interface BaseProfile extends Key {
  id: string;
  name: string;
  role: Role;
  /** Absent until one is given. */
  roles?: string[];
  disabled: boolean;
  /** Only tokens and devices of this epoch are live, so adding one signs out everywhere. */
  epoch: number;
  created_at: string;
}

export interface UserProfile extends BaseProfile {
  kind: 'user';
  email: string;
  /** Equal to the login item's, and new with each password. */
  password_id: string;
  email_verified?: boolean;
  /** The email address was verified by someone who was not signed in, so the account may be someone else's. */
  holder_unproved?: true;
  /** The user's `data`. It is text, since DynamoDB's maps cannot hold every JSON value. */
  data_json?: string;
  /** It means nothing once the account has a password. */
  invitation?: 'sent' | 'withdrawn';
  /** Only the email-change link with this id works. */
  change_id?: string;
  /** Only the reset token with this id works, so a new id cancels all earlier tokens. */
  reset_id?: string;
  /** Its login item has no hash. */
  passwordless?: true;
  /** Its credentials have a second factor. */
  mfa?: true;
}

export interface ClientProfile extends BaseProfile {
  kind: 'client';
}

export type Profile = UserProfile | ClientProfile;

export interface Expiring extends Key {
  /** The TTL attribute, in epoch seconds. */
  expires_at: number;
}

export interface Device extends Expiring {
  id: string;
  /** New with each sign-in, which is how signing in again ends the device's earlier tokens. */
  session: string;
  epoch: number;
  access_jti: string;
  refresh_jti: string;
  user_agent: string | null;
  created_at: string;
  last_refreshed_at: string;
}

/** Enough to sign one pair of tokens, and to sign the same pair again. */
export interface Pair {
  iat: number;
  access_jti: string;
  access_exp: number;
  refresh_jti: string;
  refresh_exp: number;
}

export interface Token extends Expiring {
  jti: string;
  user: string;
  /** A client's token has no device and no session. */
  device?: string;
  session?: string;
  epoch: number;
  kind: TokenKind;
  state: 'active' | 'spent' | 'revoked';
  /** When the grace window of a replaced token closes, in epoch milliseconds. */
  ends_at?: number;
  /** What a spent refresh token was exchanged for. */
  successor?: Pair;
  /** The digest of the `Idempotency-Key` that it was spent with. */
  retry_key?: string;
}

export interface PublicKey {
  kid: string;
  n: string;
  e: string;
  /** In epoch seconds, as is `published_until`. */
  created_at: number;
  /** Set once the key has stopped signing: when its last token will have expired. */
  published_until?: number;
}

export interface Ring extends Key {
  revision: number;
  keys: PublicKey[];
  /** The `kid` that signs, since `active_since`. */
  active: string;
  active_since: number;
  /** The `kid` that signs next. */
  standby: string;
  /** The longest lifetime that the active key may have given a token. */
  longest_seconds: number;
}

/** DynamoDB deletes expired items days late, so every reader checks with this. `now` is in milliseconds. */
export function unexpired<Item extends Expiring>(item: Item | undefined, now: number): Item | undefined {
  return item && item.expires_at > epochSeconds(now) ? item : undefined;
}
