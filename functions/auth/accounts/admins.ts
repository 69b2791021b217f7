/** All enabled admins are in one item, so two of them cannot remove each other at the same moment. */
import { profileKey, type UserProfile } from '../../../shared/auth/items.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { Problem } from '../../../shared/http/problem.ts';
import type { AccountContext } from '../context.ts';
import { ADMINS } from '../items.ts';
import { hasSignInMethod } from './credentials.ts';

export function isAdmin({ role, disabled }: UserProfile): boolean {
  return role === 'admin' && !disabled;
}

export function joinAdmins({ id }: UserProfile): Write {
  return { key: ADMINS, update: 'ADD #ids :ids', values: { ids: new Set([id]) } };
}

/** Answers 409 if no admin who can sign in would be left. The write holds only while the one it found is an admin. */
export async function leaveAdmins(context: AccountContext, leaver: UserProfile): Promise<Write> {
  const { table } = context;
  const write = { key: ADMINS, update: 'DELETE #ids :ids', values: { ids: new Set([leaver.id]) } };
  if (!(await hasSignInMethod(context, leaver))) return write;
  const { ids = new Set<string>() } = (await table.get<{ ids?: Set<string> }>(ADMINS)) ?? {};
  if (!ids.delete(leaver.id)) return write;
  for (const successor of ids) {
    const profile = await table.get<UserProfile>(profileKey(successor));
    if (profile && (await hasSignInMethod(context, profile))) {
      return { ...write, condition: 'contains(#ids, :successor)', values: { ...write.values, successor } };
    }
  }
  throw new Problem(409, 'last_admin', 'This is the last admin who can sign in. Make another user an admin first');
}
