import type { Role } from '../api/common.ts';
import type { Profile, UserProfile } from './items.ts';

/** An account, as the admin API shows it. */
export interface User {
  id: string;
  email: string;
  email_verified: boolean;
  name: string;
  role: Role;
  /** Which of the stack's own roles they have. */
  roles: string[];
  /** What admins have noted about them, such as a tenant. Empty until they do. */
  data: Record<string, unknown>;
  /** Whether they have a second factor. */
  mfa: boolean;
  disabled: boolean;
  /** Whether they have an invitation that is neither accepted nor withdrawn. */
  invited: boolean;
  created_at: string;
}

/** What a function of `onAccountChange` is invoked with. */
export interface AccountChange {
  /** Of this change, and the same if it comes twice. The user's is `user.id`. */
  id: string;
  type: 'created' | 'changed' | 'deleted';
  /** As the change left them, or as they were before they were deleted. */
  user: User;
}

/** It names each field, so that nothing which is added to a profile gets out unasked. */
export function presentUser(profile: UserProfile): User {
  const { id, email, email_verified = false, name, role, roles = [], mfa = false, disabled, created_at } = profile;
  const [data, invited] = [dataOf(profile), isInvited(profile)];
  return { id, email, email_verified, name, role, roles, data, mfa, disabled, invited, created_at };
}

export function dataOf(profile: Profile): User['data'] {
  return profile.kind === 'user' && profile.data_json ? JSON.parse(profile.data_json) : {};
}

/** Then only an admin can let them in: a reset or a provider would undo the withdrawal. */
export function hasLostInvitation({ passwordless, invitation }: UserProfile): boolean {
  return passwordless === true && invitation === 'withdrawn';
}

export function isInvited({ passwordless, invitation, reset_id, email_verified }: UserProfile): boolean {
  // Version 0.2 did not mark an invitation. It left a reset token, and an address that nobody had judged.
  const isUnmarked = reset_id !== undefined && email_verified === undefined;
  return passwordless === true && (invitation ? invitation === 'sent' : isUnmarked);
}
