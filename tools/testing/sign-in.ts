import { randomUUID } from 'node:crypto';
import { exportJWK, type GenerateKeyPairResult, generateKeyPair, SignJWT } from 'jose';
import { ROLES, type Role } from '../../shared/api/common.ts';
import { ALGORITHM, audience, type Claims, ID_PATTERN, PUBLIC_CLIENT, TOKEN_TYPES } from '../../shared/auth/claims.ts';
import {
  type Device,
  deviceKey,
  KEY_RING,
  profileKey,
  type Ring,
  type Token,
  tokenKey,
  type UserProfile,
} from '../../shared/auth/items.ts';
import type { Principal } from '../../shared/auth/principal.ts';
import type { Table } from '../../shared/dynamo/table.ts';
import { epochSeconds } from '../../shared/time.ts';

/** The user that `signIn` creates. */
export interface SignInOptions {
  /**
   * The user's id. Pass the same id again to sign that user in on another device. The last call sets the user's roles,
   * name, email address and data.
   * @default a random id
   */
  id?: string;
  /**
   * The user's built-in role.
   * @default 'reader'
   */
  role?: Role;
  /**
   * The user's roles from your own `auth.roles`.
   * @default none
   */
  roles?: string[];
  /**
   * The user's name.
   * @default 'Test <role>'
   */
  name?: string;
  /**
   * The user's email address.
   * @default '<id>@example.com'
   */
  email?: string;
  /**
   * The custom data that an admin can store on a user, such as a tenant id.
   * @default {}
   */
  data?: Record<string, unknown>;
}

/** A signed-in test user. */
export interface Session {
  /** An access token that is valid for 15 minutes. Pass it to `event` as `token`. */
  token: string;
  /** What a route sees as `c.get('user')`. */
  user: Principal;
  /** Revokes the token, so that the next request with it gets a 401. */
  revoke(): Promise<void>;
}

const KID = 'test';
const LIFETIME_SECONDS = 900;

// One for the process: a handler that was imported earlier remembers the key that it has seen.
let keyPair: Promise<GenerateKeyPairResult> | undefined;

/** Stores what the auth function would for a sign-in, and signs its access token. */
export async function signIn(tokens: Table, issuer: string, options: SignInOptions): Promise<Session> {
  const {
    id = randomUUID(),
    role = 'reader',
    roles = [],
    name = `Test ${role}`,
    email = `${id}@example.com`,
    data = {},
  } = options;
  if (!ROLES.includes(role))
    throw new TypeError(
      `role must be one of ${ROLES.join(', ')}, not ${role}. Pass your own roles in the roles option`,
    );
  if (!ID_PATTERN.test(id)) throw new TypeError(`id must be letters, digits, - and _, not ${JSON.stringify(id)}`);
  keyPair ??= generateKeyPair(ALGORITHM);
  const { publicKey, privateKey } = await keyPair;
  const { n = '', e = '' } = await exportJWK(publicKey);

  const [jti, deviceId, session] = [randomUUID(), randomUUID(), randomUUID()];
  const now = epochSeconds(Date.now());
  const created_at = new Date().toISOString();
  const expires_at = now + LIFETIME_SECONDS;
  const ring: Ring = {
    ...KEY_RING,
    revision: 1,
    keys: [{ kid: KID, n, e, created_at: now }],
    active: KID,
    active_since: now,
    standby: KID,
    longest_seconds: LIFETIME_SECONDS,
  };
  const account = { id, name, email, role, roles, disabled: false, epoch: 0, created_at, password_id: 'none' };
  const profile: UserProfile = { ...profileKey(id), kind: 'user', ...account, data_json: JSON.stringify(data) };
  const live = { session, epoch: 0, expires_at };
  const device: Device = {
    ...deviceKey(id, deviceId),
    ...live,
    id: deviceId,
    access_jti: jti,
    refresh_jti: 'none',
    user_agent: null,
    created_at,
    last_refreshed_at: created_at,
  };
  const item: Token = {
    ...tokenKey(id, jti),
    ...live,
    jti,
    user: id,
    device: deviceId,
    kind: 'access',
    state: 'active',
  };
  await tokens.putMany([ring, profile, device, item]);

  const claims: Claims = {
    iss: issuer,
    aud: audience(issuer, 'access'),
    sub: id,
    client_id: PUBLIC_CLIENT,
    device_id: deviceId,
    jti,
    iat: now,
    nbf: now,
    exp: expires_at,
  };
  const header = { alg: ALGORITHM, typ: TOKEN_TYPES.access, kid: KID };
  const revoked: Token = { ...item, state: 'revoked' };
  return {
    token: await new SignJWT(claims).setProtectedHeader(header).sign(privateKey),
    user: { id, name, role, roles, email, deviceId, data },
    revoke: () => tokens.putMany([revoked]),
  };
}
