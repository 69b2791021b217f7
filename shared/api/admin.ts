// Users, clients and signing keys, as admins manage them.
import * as v from 'valibot';
import { email, flag, mfa, name, newEmail, newPassword, type Registration, role, roles } from './auth.ts';
import { pageOf, pageQuery, timestamp } from './common.ts';

export const newUserRequest = v.strictObject({
  email: newEmail,
  name: v.optional(name),
  role: v.optional(role),
  roles: v.optional(roles),
});
export const usersQuery = v.object({ ...pageQuery.entries, email: v.optional(email) });
export const updateUserRequest = v.strictObject({
  role: v.optional(role),
  roles: v.optional(roles),
  disabled: v.optional(flag),
  name: v.optional(name),
  email: v.optional(newEmail),
  email_verified: v.optional(flag),
});
export const createClientRequest = v.object({ name, role, roles: v.optional(roles) });

/** What an operator gives to `ensureAdmin`. */
export function adminAccount(minPasswordLength: number): v.GenericSchema<Omit<Registration, 'device_id' | 'cookie'>> {
  return v.object({ email, password: newPassword(minPasswordLength), name: v.optional(name) });
}

export const userResponse = v.object({
  id: v.string(),
  email: v.string(),
  email_verified: v.boolean(),
  name: v.string(),
  role,
  roles,
  mfa,
  disabled: v.boolean(),
  created_at: timestamp,
});
export type UserView = v.InferOutput<typeof userResponse>;
export const usersResponse = pageOf(userResponse);

export const resetTokenResponse = v.object({ reset_token: v.string(), expires_at: timestamp });
export type ResetToken = v.InferOutput<typeof resetTokenResponse>;

export const newUserResponse = v.object({
  ...userResponse.entries,
  ...resetTokenResponse.entries,
  mailed: v.pipe(v.boolean(), v.description('Whether the invitation was sent')),
});
export type NewUser = v.InferOutput<typeof newUserResponse>;

export const clientResponse = v.object({ client_id: v.string(), name: v.string(), role, roles, created_at: timestamp });
export type ClientView = v.InferOutput<typeof clientResponse>;
export const clientsResponse = pageOf(clientResponse);
export const newClientResponse = v.object({ ...clientResponse.entries, client_secret: v.string() });
export type NewClient = v.InferOutput<typeof newClientResponse>;

export const keyResponse = v.object({
  kid: v.string(),
  state: v.picklist(['standby', 'active', 'previous']),
  created_at: timestamp,
  published_until: v.nullable(timestamp),
});
export type KeyView = v.InferOutput<typeof keyResponse>;
export const keysResponse = pageOf(keyResponse);
