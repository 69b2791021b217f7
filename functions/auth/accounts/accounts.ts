import { type Profile, profileKey, type UserProfile } from '../../../shared/auth/items.ts';
import type { User } from '../../../shared/auth/user.ts';
import { ConditionFailed } from '../../../shared/dynamo/errors.ts';
import { ABSENT, assign } from '../../../shared/dynamo/expressions.ts';
import type { Table } from '../../../shared/dynamo/table.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { spellings } from '../../../shared/email-address.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { randomId, sortableId } from '../../../shared/ids.ts';
import { ADMINS, directoryKey, type Login, loginKey, type PasswordHash } from '../items.ts';
import {
  type CredentialEdit,
  type Credentials,
  credentialRemoval,
  credentialWrites,
  readCredentials,
} from './credentials.ts';

/** The writes of one transaction, and the profile as they leave it. */
export interface AccountChange {
  profile: UserProfile;
  writes: Write[];
}

export type AccountEdit = Partial<Pick<User, 'role' | 'roles' | 'disabled' | 'name' | 'email_verified' | 'data'>>;

export interface NewAccount extends AccountEdit, Pick<Login, 'password' | 'imported_hash'> {
  email: string;
  reset_id?: string;
}

/** Every change is made from a profile that was read, and holds only if the profile is still that one. */
const UNCHANGED = [
  '#epoch = :old_epoch AND #role = :old_role AND #disabled = :old_disabled AND #email = :old_email',
  '(attribute_not_exists(#reset_id) OR #reset_id = :old_reset_id)',
].join(' AND ');

function asRead({ epoch, role, disabled, email, reset_id = '' }: UserProfile): object {
  return { old_epoch: epoch, old_role: role, old_disabled: disabled, old_email: email, old_reset_id: reset_id };
}

/** Version 0.1 let two accounts have one address in two spellings. Each is found by its own. */
export async function findLogin(table: Table, email: string): Promise<Login | undefined> {
  const logins = await Promise.all(spellings(email).map((spelling) => table.get<Login>(loginKey(spelling))));
  return logins.find(Boolean);
}

export async function findUser(table: Table, id: string): Promise<UserProfile | undefined> {
  const profile = await table.get<Profile>(profileKey(id));
  return profile?.kind === 'user' ? profile : undefined;
}

export async function findUserByEmail(table: Table, email: string): Promise<UserProfile | undefined> {
  const login = await findLogin(table, email);
  return login && findUser(table, login.user);
}

/** The transaction fails its condition if the address is taken. */
export function newAccount({ password, imported_hash, data, ...account }: NewAccount, now: number): AccountChange {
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
    ...claimAddress(profile, { password, imported_hash }),
    { put: profile },
    { put: directoryKey(profile) },
    ...adminSetWrites(id, false, isAdmin(profile)),
  ];
  return { profile, writes };
}

/** Sets the password and ends every token. */
export function newPassword(before: UserProfile, password: PasswordHash, edit: AccountEdit = {}): AccountChange {
  const fields = { ...edit, password_id: randomId(), passwordless: undefined, epoch: before.epoch + 1 };
  const { profile, writes } = profileChange(before, fields);
  return { profile, writes: [...writes, { put: loginOf(profile, { password }) }] };
}

/** Throws `ConditionFailed` if the account has changed since it was read, and answers 409 if the address is taken. */
export async function newEmail(
  table: Table,
  before: UserProfile,
  email: string,
  email_verified: boolean,
): Promise<AccountChange> {
  const [login, taken] = await Promise.all([before.email, email].map((each) => findLogin(table, each)));
  if (taken) throw emailTaken();
  if (login?.password_id !== before.password_id) throw new ConditionFailed();
  // Links that are on their way were for the account as it was.
  const { profile, writes } = profileChange(before, {
    email,
    email_verified,
    change_id: undefined,
    reset_id: randomId(),
  });
  return { profile, writes: [...writes, { delete: login }, ...claimAddress(profile, login)] };
}

export const emailTaken = (): Problem =>
  new Problem(409, 'email_taken', 'There is already an account with this email address');

export function editedAccount(before: UserProfile, { data, ...edit }: AccountEdit): AccountChange {
  const given = Object.entries({ ...edit, data_json: data && JSON.stringify(data) }).filter(
    ([, value]) => value !== undefined,
  );
  const { disabled = before.disabled } = edit;
  const { profile, writes } = profileChange(before, {
    ...Object.fromEntries(given),
    // A new epoch, so that enabling an account again revives none of its tokens.
    epoch: before.epoch + (disabled === before.disabled ? 0 : 1),
    ...(edit.disabled && { reset_id: randomId() }),
  });
  return { profile, writes: [...writes, ...adminSetWrites(before.id, isAdmin(before), isAdmin(profile))] };
}

/** Keeps the profile's `mfa` true to the credentials. It holds only if both are still as they were read. */
export function credentialChange(
  before: UserProfile,
  credentials: Credentials,
  edit: CredentialEdit,
  fields: Partial<UserProfile> = {},
): AccountChange {
  const { totp } = { ...credentials, ...edit };
  const { profile, writes } = profileChange(before, { ...fields, mfa: totp && true });
  return { profile, writes: [...writes, ...credentialWrites(credentials, edit)] };
}

/** Removes what was lost or stolen, and ends every token, as the same device may hold one. */
export async function withdrawCredentials(
  table: Table,
  before: UserProfile,
  edit: CredentialEdit,
): Promise<UserProfile> {
  const credentials = await readCredentials(table, before.id);
  const { profile, writes } = credentialChange(before, credentials, edit, { epoch: before.epoch + 1 });
  await table.transact(writes);
  return profile;
}

export async function removeAccount(table: Table, profile: UserProfile): Promise<void> {
  await commitAccount(table, [
    ...credentialRemoval(await readCredentials(table, profile.id)),
    { delete: profileKey(profile.id), condition: UNCHANGED, values: asRead(profile), label: 'profile' },
    { delete: loginKey(profile.email) },
    { delete: directoryKey(profile) },
    ...adminSetWrites(profile.id, isAdmin(profile), false),
  ]);
}

/** Answers 409 if the writes would leave no admin. Any other failed condition is worth a retry. */
export async function commitAccount(table: Table, writes: Write[]): Promise<void> {
  try {
    await table.transact(writes);
  } catch (error) {
    if (!(error instanceof ConditionFailed) || error.labels.join() !== 'admins') throw error;
    throw new Problem(409, 'last_admin', 'This is the last admin. Make another user an admin first');
  }
}

export function profileChange(before: UserProfile, fields: Partial<UserProfile>): AccountChange {
  const values = { ...fields, ...asRead(before) };
  const write = { key: profileKey(before.id), update: assign(fields), condition: UNCHANGED, values, label: 'profile' };
  return { profile: { ...before, ...fields }, writes: [write] };
}

type Hashes = Pick<Login, 'password' | 'imported_hash'>;

function loginOf({ id, email, password_id }: UserProfile, { password, imported_hash }: Hashes): Login {
  return { ...loginKey(email), user: id, password, imported_hash, password_id };
}

/** Deleting what must be absent is a check that no other spelling has an account. */
function claimAddress(profile: UserProfile, hashes: Hashes): Write[] {
  const others = spellings(profile.email).slice(1);
  return [
    { put: loginOf(profile, hashes), condition: ABSENT },
    ...others.map((email) => ({ delete: loginKey(email), condition: ABSENT })),
  ];
}

function isAdmin({ role, disabled }: UserProfile): boolean {
  return role === 'admin' && !disabled;
}

/** All enabled admins are in one item, so two of them cannot remove each other at the same moment. */
function adminSetWrites(id: string, was: boolean, is: boolean): Write[] {
  const values = { id, ids: new Set([id]), one: 1 };
  if (is) return was ? [] : [{ key: ADMINS, update: 'ADD #ids :ids', values }];
  const condition = 'size(#ids) > :one OR NOT contains(#ids, :id)';
  return was ? [{ key: ADMINS, update: 'DELETE #ids :ids', condition, values, label: 'admins' }] : [];
}
