import { adminAccount, newUserRequest } from '../../../shared/api/admin.ts';
import type { Role } from '../../../shared/api/common.ts';
import { DEFAULT_AUTH_SETTINGS } from '../../../shared/auth/settings.ts';
import { ConditionFailed } from '../../../shared/dynamo/errors.ts';
import type { Table } from '../../../shared/dynamo/table.ts';
import { validate } from '../../../shared/hono/input.ts';
import { type Clock, systemClock } from '../../../shared/time.ts';
import {
  editedAccount,
  findLogin,
  findUser,
  newAccount,
  newPassword,
  withoutCredentials,
} from '../accounts/accounts.ts';
import { passkeyAndProviderRemoval } from '../accounts/credentials.ts';
import { hashPassword, passwordMatches, SCRYPT_COST, type ScryptCost } from '../passwords/hashing.ts';

export interface AdminAccount {
  email: string;
  password: string;
  name?: string;
}

export interface EnsuredAdmin {
  id: string;
  email: string;
  name: string;
  /** The account as it was found, or null if it was created. */
  previous: { role: Role; disabled: boolean; created_at: string } | null;
  /** Whether an existing account's password was replaced, which ended all of its tokens. */
  passwordChanged: boolean;
  /** Whether it had a second factor, whose removal ended them too. */
  mfaRemoved: boolean;
}

interface AdminOptions {
  /** For a call that is repeated at each start, and is no recovery. */
  keepFactor?: boolean;
  clock?: Clock;
  scryptCost?: ScryptCost;
}

/** Leaves an enabled admin who can sign in with this address and this password, whatever was there before. */
export async function ensureAdmin(
  table: Table,
  account: AdminAccount,
  { keepFactor, clock = systemClock, scryptCost = SCRYPT_COST }: AdminOptions = {},
): Promise<EnsuredAdmin> {
  const { email, password, name } = validate(adminAccount(1), account);
  let passwordChanged = false;
  let mfaRemoved = false;

  return table.optimistically(async () => {
    const login = await findLogin(table, email);
    if (!login) {
      const hash = await hashPassword(password, scryptCost);
      const user = validate(newUserRequest, { email, name, role: 'admin' });
      const { profile, writes } = newAccount({ ...user, email_verified: true, password: hash }, clock.now());
      await table.transact(writes);
      return { id: profile.id, email, name: profile.name, previous: null, passwordChanged, mfaRemoved };
    }

    let current = await findUser(table, login.user);
    if (current?.password_id !== login.password_id) throw new ConditionFailed();
    const previous = { role: current.role, disabled: current.disabled, created_at: current.created_at };
    // Anyone can register any address. The password goes first, so their tokens are never an admin's.
    if (!(await passwordMatches(password, login.password, scryptCost))) {
      const change = newPassword(current, await hashPassword(password, scryptCost));
      await table.transact([...change.writes, ...(await passkeyAndProviderRemoval(table, current))]);
      current = change.profile;
      passwordChanged = true;
    }
    if (current.mfa && (passwordChanged || !keepFactor)) {
      const change = await withoutCredentials(table, current, { totp: undefined });
      await table.transact(change.writes);
      current = change.profile;
      mfaRemoved = true;
    }
    const { profile, writes } = await editedAccount({ table, settings: DEFAULT_AUTH_SETTINGS }, current, {
      role: 'admin',
      disabled: false,
      email_verified: true,
      name,
    });
    await table.transact(writes);
    return { id: profile.id, email, name: profile.name, previous, passwordChanged, mfaRemoved };
  });
}
