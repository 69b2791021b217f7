import type { Role } from '../api/common.ts';
import type { Profile, UserProfile } from './items.ts';

/** An account, as the admin API shows it. */
export interface User {
  /** The user's id. It never changes. */
  id: string;
  /** The email address that the user signs in with. */
  email: string;
  /** Whether the email address has been verified. */
  email_verified: boolean;
  /** The display name. */
  name: string;
  /** The built-in role. */
  role: Role;
  /** The user's custom roles, from `auth.roles`. */
  roles: string[];
  /** Your own data about the user, such as a tenant. Empty until an admin sets it. */
  data: Record<string, unknown>;
  /** Whether they have a second factor. */
  mfa: boolean;
  /** Whether the account is disabled. A disabled user cannot sign in, and their tokens are revoked. */
  disabled: boolean;
  /** Whether they have an invitation that is neither accepted nor withdrawn. */
  invited: boolean;
  /** When the account was created, in ISO 8601 and UTC. */
  created_at: string;
}

/** The event that a function passed to `onAccountChange` receives. */
export interface AccountChange {
  /** The id of this change. A change can be delivered twice, with the same id. The user's id is `user.id`. */
  id: string;
  /** What happened to the account. */
  type: 'created' | 'changed' | 'deleted';
  /** The user after the change. For `deleted`, the user just before the deletion. */
  user: User;
}

/** Lists each field, so that a field added to profiles is not exposed by accident. */
export function presentUser(profile: UserProfile): User {
  const { id, email, email_verified = false, name, role, roles = [], mfa = false, disabled, created_at } = profile;
  const [data, invited] = [dataOf(profile), isInvited(profile)];
  return { id, email, email_verified, name, role, roles, data, mfa, disabled, invited, created_at };
}

export function dataOf(profile: Profile): User['data'] {
  return profile.kind === 'user' && profile.data_json ? JSON.parse(profile.data_json) : {};
}

/** Whether the invitation was withdrawn. A password reset or a provider must not then let the user in. */
export function hasLostInvitation({ passwordless, invitation }: UserProfile): boolean {
  return passwordless === true && invitation === 'withdrawn';
}

export function isInvited({ passwordless, invitation, reset_id, email_verified }: UserProfile): boolean {
  // Version 0.2 did not mark an invitation. It left a reset token, and no `email_verified`.
  const isUnmarked = reset_id !== undefined && email_verified === undefined;
  return passwordless === true && (invitation ? invitation === 'sent' : isUnmarked);
}
