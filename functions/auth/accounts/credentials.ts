import type { UserProfile } from '../../../shared/auth/items.ts';
import { ABSENT } from '../../../shared/dynamo/expressions.ts';
import type { Table } from '../../../shared/dynamo/table.ts';
import type { Key, Write } from '../../../shared/dynamo/writes.ts';
import { digest } from '../../../shared/ids.ts';
import type { AccountContext } from '../context.ts';

export interface Totp {
  sealed_secret: string;
  /** The 30-second step of the last code that was taken. No code up to it works again. */
  last_step: number;
  /** Digests of those that are unused. */
  recovery_codes: string[];
}

export interface Passkey {
  /** As the authenticator knows it. This and `public_key` are base64url. */
  credential_id: string;
  public_key: string;
  counter: number;
  /** The host name of the page that made it. */
  domain: string;
  name: string;
  created_at: string;
  last_used_at: string | null;
}

/** A user of an OpenID provider. */
export interface Identity {
  /** Its name in `auth.providers`, and the issuer that was given there. */
  provider: string;
  issuer: string;
  subject: string;
  email: string | null;
}

/** A user's credentials, except the password. They are one item, so that each change is checked against the rest. */
export interface Credentials extends Key {
  user: string;
  revision: number;
  totp?: Totp;
  /** A secret that has been shown and is not yet confirmed. It holds until `ends_at`, in the same epoch. */
  pending_totp?: { sealed_secret: string; epoch: number; ends_at: number };
  passkeys: Passkey[];
  identities: Identity[];
  /** The providers that the user has unlinked, which a matching email address must not link again. */
  unlinked: string[];
}

export type CredentialEdit = Partial<Omit<Credentials, keyof Key | 'user' | 'revision'>>;

/** Leads from an identity to its one account. */
export function identityKey({ provider, issuer, subject }: Identity): Key {
  return { pk: `identity#${digest(JSON.stringify([provider, issuer, subject]))}`, sk: 'identity' };
}

export function noCredentials(user: string): Credentials {
  return {
    pk: `credentials#${user}`,
    sk: 'credentials',
    user,
    revision: 0,
    passkeys: [],
    identities: [],
    unlinked: [],
  };
}

export async function readCredentials(table: Table, user: string): Promise<Credentials> {
  const none = noCredentials(user);
  return (await table.get<Credentials>(none)) ?? none;
}

/** The links that can sign in: their provider is still the stack's, with the same issuer. */
export function liveLinks({ settings }: AccountContext, { identities }: Credentials): Identity[] {
  return identities.filter(({ provider, issuer }) => settings.providers[provider]?.issuer === issuer);
}

/** Whether its holder has a password, a passkey or a provider. Someone who was only invited has none. */
export function canSignIn(context: AccountContext, { passwordless }: UserProfile, credentials: Credentials): boolean {
  return !passwordless || credentials.passkeys.length > 0 || liveLinks(context, credentials).length > 0;
}

/** The same, by the credentials that it has now. */
export async function hasSignInMethod(context: AccountContext, profile: UserProfile): Promise<boolean> {
  return canSignIn(context, profile, await readCredentials(context.table, profile.id));
}

/** Whether the account's holder is known to own its email address. Version 0.2 took that for granted. */
export function isProvedHolder({ email_verified, holder_unproved }: UserProfile): boolean {
  return email_verified === true && !holder_unproved;
}

const SAME_REVISION = `${ABSENT} OR #revision = :revision`;

/** They hold only if nothing has changed since `before` was read, and no other account has a new identity. */
export function credentialWrites(before: Credentials, edit: CredentialEdit): Write[] {
  const { revision, user } = before;
  const after: Credentials = { ...before, ...edit, revision: revision + 1 };
  const gained = after.identities.filter((identity) => !before.identities.includes(identity));
  const lost = before.identities.filter((identity) => !after.identities.includes(identity));
  return [
    { put: after, condition: SAME_REVISION, values: { revision } },
    ...gained.map((identity) => ({ put: { ...identityKey(identity), user }, condition: ABSENT })),
    ...lost.map((identity) => ({ delete: identityKey(identity) })),
  ];
}

export function credentialRemoval(credentials: Credentials): Write[] {
  const { revision, identities } = credentials;
  return [
    { delete: credentials, condition: SAME_REVISION, values: { revision } },
    ...identities.map((identity) => ({ delete: identityKey(identity) })),
  ];
}

/** For taking an account from whoever held it before, who may have added a sign-in method of their own. */
export async function passkeyAndProviderRemoval(table: Table, before: UserProfile): Promise<Write[]> {
  // If someone else held the account, their choice to unlink a provider must not bind the email address's owner.
  const choices = !isProvedHolder(before) && { unlinked: [] };
  return credentialWrites(await readCredentials(table, before.id), { passkeys: [], identities: [], ...choices });
}
