import { ID_PATTERN } from '../../../shared/auth/claims.ts';
import { type Profile, profileKey, type UserProfile } from '../../../shared/auth/items.ts';
import type { AuthSettings } from '../../../shared/auth/settings.ts';
import { isInvited, type User } from '../../../shared/auth/user.ts';
import { ConditionFailed } from '../../../shared/dynamo/errors.ts';
import { ABSENT, assign } from '../../../shared/dynamo/expressions.ts';
import type { Table } from '../../../shared/dynamo/table.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { spellings } from '../../../shared/email-address.ts';
import { invalidField, Problem } from '../../../shared/http/problem.ts';
import { randomId, sortableId } from '../../../shared/ids.ts';
import type { AccountContext } from '../context.ts';
import { ADMINS, directoryKey, type Login, loginKey, type PasswordHash } from '../items.ts';
import {
  type CredentialEdit,
  type Credentials,
  credentialRemoval,
  credentialWrites,
  hasSignInMethod,
  readCredentials,
} from './credentials.ts';

/** The writes of one transaction, and the profile as they leave it. */
export interface AccountWrites {
  profile: UserProfile;
  writes: Write[];
}

export type AccountEdit = Partial<
  Pick<User, 'role' | 'roles' | 'disabled' | 'name' | 'email' | 'email_verified' | 'data'> &
    Pick<UserProfile, 'holder_unproved'>
>;

export interface NewAccount extends AccountEdit, Pick<Login, 'password' | 'imported_hash'> {
  email: string;
  reset_id?: string;
  invitation?: 'sent';
}

/** Every change is made from a profile that was read, and holds only if the profile is still that one. */
const UNCHANGED = [
  '#epoch = :old_epoch AND #role = :old_role AND #disabled = :old_disabled AND #email = :old_email',
  '(attribute_not_exists(#reset_id) OR #reset_id = :old_reset_id)',
  '(attribute_not_exists(#email_verified) OR #email_verified = :old_verified)',
].join(' AND ');

function asRead({ epoch, role, disabled, email, reset_id = '', email_verified = false }: UserProfile): object {
  return {
    old_epoch: epoch,
    old_role: role,
    old_disabled: disabled,
    old_email: email,
    old_reset_id: reset_id,
    old_verified: email_verified,
  };
}

/** Version 0.1 let two accounts have one email address in two spellings. Each is found by its own. */
export async function findLogin(table: Table, email: string): Promise<Login | undefined> {
  const logins = await Promise.all(spellings(email).map((spelling) => table.get<Login>(loginKey(spelling))));
  return logins.find(Boolean);
}

export async function findUser(table: Table, id: string): Promise<UserProfile | undefined> {
  const profile = await table.get<Profile>(profileKey(id));
  return profile?.kind === 'user' ? profile : undefined;
}

/** The user that an admin's request names. Throws a 404 if there is none. */
export async function requireUser(table: Table, id: string): Promise<UserProfile> {
  const user = ID_PATTERN.test(id) && (await findUser(table, id));
  if (!user) throw new Problem(404, 'user_not_found', 'There is no user with this id');
  return user;
}

export async function findUserByEmail(table: Table, email: string): Promise<UserProfile | undefined> {
  const login = await findLogin(table, email);
  return login && findUser(table, login.user);
}

/** The transaction fails its condition if the email address is taken. */
export function newAccount({ password, imported_hash, data, ...account }: NewAccount, now: number): AccountWrites {
  const id = sortableId(now);
  const profile: UserProfile = {
    ...account,
    ...profileKey(id),
    kind: 'user',
    id,
    // Names may be shown to others, so the default takes nothing from the address.
    name: account.name ?? `User ${id.slice(-6)}`,
    role: account.role ?? 'reader',
    disabled: account.disabled ?? false,
    email_verified: account.email_verified ?? false,
    data_json: data && JSON.stringify(data),
    epoch: 0,
    password_id: randomId(),
    passwordless: password || imported_hash ? undefined : true,
    created_at: new Date(now).toISOString(),
  };
  const writes: Write[] = [
    ...claimEmail(profile, { password, imported_hash }),
    { put: profile },
    { put: directoryKey(profile) },
    ...(isAdmin(profile) ? [joinAdmins(profile)] : []),
  ];
  return { profile, writes };
}

/** Sets the password and ends every token. */
export function newPassword(
  before: UserProfile,
  password: PasswordHash,
  edit: Partial<UserProfile> = {},
): AccountWrites {
  const fields = {
    ...edit,
    password_id: randomId(),
    passwordless: undefined,
    invitation: undefined,
    epoch: before.epoch + 1,
  };
  const { profile, writes } = profileChange(before, fields);
  return { profile, writes: [...writes, { put: loginOf(profile, { password }) }] };
}

export const emailTaken = (): Problem =>
  new Problem(409, 'email_taken', 'There is already an account with this email address');

/** All of an edit as one change. Throws a 409 if its address is taken, or if it would leave no admin. */
export async function editedAccount(
  context: AccountContext,
  before: UserProfile,
  edit: AccountEdit,
): Promise<AccountWrites> {
  const { email = before.email, data, ...others } = edit;
  const given = Object.entries({ ...others, data_json: data && JSON.stringify(data) });
  const { disabled = before.disabled } = edit;
  const hasMoved = !spellings(email).includes(before.email);
  const { profile, writes } = profileChange(before, {
    // Cancel the links that were sent for the account before this change.
    ...(hasMoved && { email, email_verified: false, change_id: undefined }),
    ...((hasMoved || edit.disabled) && { reset_id: randomId() }),
    ...Object.fromEntries(given.filter(([, value]) => value !== undefined)),
    // A new epoch, so that enabling an account again revives none of its tokens.
    epoch: before.epoch + (disabled === before.disabled ? 0 : 1),
  });
  if (hasMoved) writes.push(...(await loginMove(context.table, before, profile)));
  if (isAdmin(profile) && !isAdmin(before)) writes.push(joinAdmins(profile));
  if (isAdmin(before) && !isAdmin(profile)) writes.push(await leaveAdmins(context, before));
  return { profile, writes };
}

async function loginMove(table: Table, before: UserProfile, after: UserProfile): Promise<Write[]> {
  const [login, taken] = await Promise.all([findLogin(table, before.email), findLogin(table, after.email)]);
  if (taken) throw emailTaken();
  if (login?.password_id !== before.password_id) throw new ConditionFailed();
  return [{ delete: login }, ...claimEmail(after, login)];
}

/** Keeps the profile's `mfa` in step with the credentials. The writes fail if either has changed since it was read. */
export function credentialChange(
  before: UserProfile,
  credentials: Credentials,
  edit: CredentialEdit,
  fields: Partial<UserProfile> = {},
): AccountWrites {
  const { totp } = { ...credentials, ...edit };
  const { profile, writes } = profileChange(before, { ...fields, mfa: totp && true });
  return { profile, writes: [...writes, ...credentialWrites(credentials, edit)] };
}

/** Removes what was lost or stolen, and ends every token, as the same device may hold one. */
export async function withoutCredentials(
  table: Table,
  before: UserProfile,
  edit: CredentialEdit,
): Promise<AccountWrites> {
  return credentialChange(before, await readCredentials(table, before.id), edit, { epoch: before.epoch + 1 });
}

/** Throws a 409 if it would leave no admin. */
export async function accountRemoval(context: AccountContext, profile: UserProfile): Promise<Write[]> {
  return [
    ...credentialRemoval(await readCredentials(context.table, profile.id)),
    { delete: profileKey(profile.id), condition: UNCHANGED, values: asRead(profile) },
    { delete: loginKey(profile.email) },
    { delete: directoryKey(profile) },
    ...(isAdmin(profile) ? [await leaveAdmins(context, profile)] : []),
  ];
}

export function profileChange(before: UserProfile, given: Partial<UserProfile>): AccountWrites {
  // Setting `email_verified` clears `holder_unproved`, unless the caller sets that too.
  const judged = 'email_verified' in given && { holder_unproved: undefined };
  // Version 0.2 did not mark invitations. `isInvited` infers one from fields that may change here, so store it.
  const pinned = before.email_verified === undefined && {
    email_verified: false,
    ...(isInvited(before) && { invitation: 'sent' as const }),
  };
  const fields = { ...pinned, ...judged, ...given };
  const values = { ...fields, ...asRead(before) };
  const write = { key: profileKey(before.id), update: assign(fields), condition: UNCHANGED, values };
  return { profile: { ...before, ...fields }, writes: [write] };
}

type Hashes = Pick<Login, 'password' | 'imported_hash'>;

function loginOf({ id, email, password_id }: UserProfile, { password, imported_hash }: Hashes): Login {
  return { ...loginKey(email), user: id, password, imported_hash, password_id };
}

/** Deleting what must be absent is a check that no other spelling has an account. */
function claimEmail(profile: UserProfile, hashes: Hashes): Write[] {
  const others = spellings(profile.email).slice(1);
  return [
    { put: loginOf(profile, hashes), condition: ABSENT },
    ...others.map((email) => ({ delete: loginKey(email), condition: ABSENT })),
  ];
}

/** All enabled admins are in one item, so two of them cannot remove each other at the same moment. */

export function isAdmin({ role, disabled }: UserProfile): boolean {
  return role === 'admin' && !disabled;
}

function joinAdmins({ id }: UserProfile): Write {
  return { key: ADMINS, update: 'ADD #ids :ids', values: { ids: new Set([id]) } };
}

/** Throws a 409 if no admin who can sign in would be left. The write holds only while the one it found is an admin. */
async function leaveAdmins(context: AccountContext, leaver: UserProfile): Promise<Write> {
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

/** The custom roles that a request names, without duplicates. Throws a 422 for any other name. */
export function checkRoles({ roles: known }: AuthSettings, roles: string[] | undefined): string[] | undefined {
  if (roles?.some((role) => !known.includes(role))) {
    throw invalidField(
      'roles',
      known.length ? `may hold only ${known.join(', ')}` : 'must be empty: auth.roles has none',
    );
  }
  return roles && known.filter((role) => roles.includes(role));
}
