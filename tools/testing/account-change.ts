import { randomUUID } from 'node:crypto';
import type { Principal } from '../../shared/auth/principal.ts';
import type { AccountChange, User } from '../../shared/auth/user.ts';

const TYPES: AccountChange['type'][] = ['created', 'changed', 'deleted'];

/**
 * Builds the event that an `onAccountChange` function receives. `user` can be the `user` that `signIn` returns. Fields
 * that you leave out get the values of a new reader.
 */
export function accountChange(type: AccountChange['type'], user: Partial<User> | Principal = {}): AccountChange {
  if (!TYPES.includes(type))
    throw new TypeError(`type must be one of ${TYPES.join(', ')}, not ${JSON.stringify(type)}`);
  const { id = randomUUID(), role = 'reader', name = `Test ${role}`, roles = [], data = {} } = user;
  const email = user.email ?? `${id}@example.com`;
  const {
    email_verified = false,
    mfa = false,
    disabled = false,
    invited = false,
    created_at = new Date().toISOString(),
  } = user as Partial<User>;
  return {
    id: randomUUID(),
    type,
    user: { id, email, email_verified, name, role, roles, data, mfa, disabled, invited, created_at },
  };
}
